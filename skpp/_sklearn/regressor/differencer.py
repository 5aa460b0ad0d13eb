"""What `DifferencedRegressor` needs from each way of differencing its target.

A `Differencer` turns y into what the regressor learns, and predictions back into levels. The
package lists the three kinds. Each holds what it must remember besides the transformer's
`Fit`. It is immutable, so a call that fails changes nothing. It takes X in the user's row
order.
"""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol

from skpp._arrays import Floats
from skpp._data.features import Names
from skpp._differencing.fit import Fit
from skpp._warnings import WarningReport


class RelativeRows(NamedTuple):
    """X and y as the regressor is to learn them, in the user's row order.

    `y` has the shape (n_targets, n_rows). It is NaN in a row that has nothing to teach, such as the
    first, which has no difference.
    """

    X: Any
    y: Floats


class PredictionRequest(NamedTuple):
    """What to ask the regressor, and how to turn its answer into levels.

    Attributes
    ----------
    X : array-like
        The rows as the regressor is to see them. Those that it is not needed for are left out, so
        there may be none.
    to_levels : callable
        Takes the predictions for those rows, with shape (n_outputs, len(X)). Returns the levels of
        all of the user's rows, with shape (n_outputs, n_rows).
    accumulating : list
        The names of the series in which one prediction builds on another.
    """

    X: Any
    to_levels: Callable[[Floats], Floats]
    accumulating: list[Hashable]


class Differencer(Protocol):
    """A fitted way of differencing the target."""

    @property
    def is_standardized(self) -> bool:
        """Whether each series is divided by its scale."""

    def request(self, state: Fit, X: Any, history: Any, report: WarningReport) -> PredictionRequest:
        """Prepare the prediction of some rows. `history` is the user's argument."""

    def updated(self, state: Fit, X: Any, y: Any, report: WarningReport) -> "Updated":
        """Take in newly observed rows."""


class Fitted(NamedTuple):
    """A differencer that has just been fitted, and its training rows."""

    differencer: Differencer
    rows: RelativeRows


class Updated(NamedTuple):
    """The differencer and the transformer's state after an update."""

    differencer: Differencer
    state: Fit


class RegressorFit(NamedTuple):
    """All that a fitted `DifferencedRegressor` holds besides `regressor_` and `transformer_`.

    Attributes
    ----------
    differencer : Differencer
    names : Names
        Those of the training X.
    n_outputs : int
        How many columns to return from a call in which no row needs the regressor.
    y_ndim : int
        The dimensions of the training y, which the predictions have too.
    """

    differencer: Differencer
    names: Names
    n_outputs: int
    y_ndim: int
