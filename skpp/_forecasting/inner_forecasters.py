"""What a fitted `DifferencedForecaster` holds. `skpp.sktime` has the code that acts on it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from skpp._differencing.fitted_state import FittedState
from skpp._forecasting.imputation import ImputedSeries
from skpp._input.instances import Key


class Labelling(NamedTuple):
    """How the rows of one instance are labelled for the inner forecaster.

    It is chosen at the fit and then kept, so that later rows continue the labels already shown.

    Attributes
    ----------
    first_position : int
        The position of the first row that is shown. The rows before it have no difference.
    first_number : int or None
        The integer that labels that row, or None if the rows keep their dates or periods.
    shows_holidays : bool
        If True, a holiday is shown as an imputed row, which keeps a weekly season in place. If
        False, it is left out, and the later rows move up by one label.
    """

    first_position: int
    first_number: int | None
    shows_holidays: bool


@dataclass(frozen=True, eq=False)
class InnerForecasters:
    """The fitted inner forecasters, and the instances that each one serves. Immutable.

    It also holds what the calls to them need, so it is the whole fit of a `DifferencedForecaster`.

    Attributes
    ----------
    state : FittedState
        The orders and the observations of y. The transformer holds the same object.
    index_names, columns, is_series
        How y was laid out at the fit. The inner forecaster gets the differences in that layout.
    X : DataFrame or None
        All exogenous rows from the fit and the updates, with their own labels.
    difference_X : bool or None
        The parameter's value at the fit.
    labellings : dict
        The `Labelling` of each instance.
    clones : list of (sktime forecaster, list of keys)
        Each fitted clone of the user's forecaster, with its instances. Usually there is one. If
        an update brings instances that cannot share its model, they get a further clone.
    """

    state: FittedState
    index_names: Sequence[Hashable]
    columns: Sequence[Hashable]
    is_series: bool
    X: pd.DataFrame | None
    difference_X: bool | None
    labellings: dict[Key, Labelling] = field(default_factory=dict)
    clones: list[tuple[Any, list[Key]]] = field(default_factory=list)

    def impute(self, keys: Iterable[Key]) -> dict[Key, ImputedSeries]:
        """Return the past of these instances, imputed and differenced."""
        return {key: ImputedSeries.from_group(self.state.instance(key)) for key in keys}
