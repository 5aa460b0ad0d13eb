"""The sktime transformer.

A pipeline hands it the forecast of the differences and nothing else. The transformer adds the rows
up, which is right only for point forecasts of consecutive steps. So it refuses a horizon with gaps,
and `_checks` warns of quantiles.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
import pandas as pd

from skpp._advice.alignment import ALIGNMENT_CHECKS
from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._data import tables
from skpp._data.columns import check_columns
from skpp._data.tables import ParsedInput
from skpp._data.time import alignment, time_index
from skpp._data.time.observations import Observations
from skpp._differencing.aligned import Aligned, Holds, alignment_error
from skpp._differencing.fit import Fit
from skpp._sklearn.base import BaseStationarityTest
from skpp._sklearn.sktime_mixin import NEEDS_NATIVE
from skpp.sktime import _checks, _compat, _containers

# Integer labels that skip a number more often than once in this many rows are not a plain count.
_ROWS_PER_SKIP = 20


class PPStationarityTest(BaseStationarityTest, _compat.TransformerBase):
    """Test each series for a unit root, and difference it until Phillips-Perron's Z(t) rejects.

    The native sktime form of `skpp.PPStationarityTest`, which documents the parameters and the
    fitted attributes. It takes series, panels and hierarchies, with an order per series and one
    `results_` table for all. The fitted attributes list the instances in the order in which they
    first appear, whereas the scikit-learn class sorts them by id.

    Every pandas index counts as time labels, even 0, 1, 2, ... Rows that neither overlap nor
    follow the remembered ones raise an error. For prediction intervals, use
    `DifferencedForecaster`, since those of a pipeline are far too wide.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from skpp.sktime import PPStationarityTest
    >>> pipeline = PPStationarityTest(sp=12) * NaiveForecaster("mean")
    >>> pipeline.fit(load_airline()).predict(fh=[1, 2]).round(1).tolist()
    [448.8, 422.8]
    """

    __module__ = "skpp.sktime"  # the path that pickles record

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "the skpp developers",
        "maintainers": "the skpp developers",
        "X_inner_mtype": _containers.MTYPES,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:categorical_in_X": False,
        "capability:missing_values": True,
        "capability:inverse_transform": True,
        # In-sample rows come back one step ahead, not accumulated.
        "capability:inverse_transform:exact": False,
    }

    @_compat.unchanged_on_failure
    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose each series' order, and remember the rows."""
        return super().fit(_containers.clean(X), y)

    @_compat.unchanged_on_failure
    def fit_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Fit, and difference the training rows, against `history` if the rows before are known."""
        return self.fit(X, y).transform(X, y, history)

    def transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Difference X against the remembered rows, or `history`, the rows directly before it."""
        aligned, convert_back = self._align(X, history, holds="levels")
        _refuse_unplaced_levels(aligned)
        differences = aligned.difference()
        advise(ALIGNMENT_CHECKS, aligned)
        return convert_back(aligned.table.like_source(differences))

    def inverse_transform(self, X: Any, y: Any = None, history: Any = None) -> Any:
        """Restore levels from the remembered rows, or `history`, the rows directly before X."""
        aligned, convert_back = self._align(X, history, holds="differences")
        _refuse_gapped_horizon(aligned)
        levels = aligned.integrate()
        advise(_checks.INVERSE_CHECKS, aligned)
        return convert_back(aligned.table.like_source(levels))

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Remember new rows, and test new instances. Whatever `update_params` says, orders stay."""
        fit = self._checked_fit()
        aligned, _ = self._align(X, history=None, holds="update")
        updated = fit.updated(aligned, rewind=True)
        advise(_checks.UPDATE_CHECKS, aligned)
        if added := updated.added_since(fit):
            advise(FIT_CHECKS, *added)
            advise(_checks.PIPELINE_CHECKS, updated)
        self._set_fit(updated)
        return self

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Give parameters for sktime's checks, all of which difference."""
        return [
            {"min_order": 1},
            {"min_order": 2, "lags": 1, "trend": "ct", "pvalue_method": "finite_sample"},
            {"min_order": 1, "sp": 2, "confirm": True, "lags": "auto"},
            {"min_order": 1, "sp": [2, 3], "min_seasonal_order": 1, "shared_order": True},
            {"min_order": 1, "sp": "auto", "rule": "forecast"},
            {"fixed_orders": (1, 2)},
        ]

    def __sklearn_tags__(self) -> NoReturn:
        # sktime asks only when it has cloned the scikit-learn class into this one and then wraps
        # it in its adaptor, which would remove the time index.
        raise TypeError(NEEDS_NATIVE)

    def _fit(self, X: Any, y: Any = None) -> Self:
        fit = self._new_fit(_containers.read(X))
        advise(_checks.PIPELINE_CHECKS, fit)
        self._set_fit(fit)
        return self

    # sktime's public methods have no room for `history`, so those above replace them. The hooks
    # below serve only callers that go to them directly.

    def _transform(self, X: Any, y: Any = None) -> Any:
        return self.transform(X)

    def _inverse_transform(self, X: Any, y: Any = None) -> Any:
        return self.inverse_transform(X)

    def _update(self, X: Any, y: Any = None) -> Self:
        return self.update(X)

    def _checked_fit(self) -> Fit:
        self.check_is_fitted()
        return self._fitted_state

    def _align(self, X: Any, history: Any, *, holds: Holds) -> tuple[Aligned, Callable[[Any], Any]]:
        """Read X and its history, and align them. The function gives a result X's format."""
        fit = self._checked_fit()
        table, convert_back = self._read(X)
        history_table = self._read_history(history, table)
        # sktime's estimator checks demand that an array as long as the training data stands there.
        aligned = fit.align(table, holds=holds, history=history_table, full_length_is_training=True)
        return aligned, convert_back

    def _read(self, X: Any, what: str = "X") -> tuple[ParsedInput, Callable[[Any], Any]]:
        """Read data in any of sktime's formats. The function gives a result the same format."""
        data, convert_back = _containers.to_pandas(X)
        table = _containers.read(data, labelled=_containers.has_labels(X))
        check_columns(table.columns, self._fitted_state.columns, what)
        return table, convert_back

    def _read_history(self, history: Any, table: ParsedInput) -> ParsedInput | None:
        """Read the rows before those of `table`, if any were passed."""
        if history is None:
            return None
        if not table.index.is_panel or tables.is_empty(history):
            if tables.is_polars(history) and _containers.has_labels(history):
                history = _containers.clean(history)
            return tables.read_history(history, self._fitted_state.columns)
        if isinstance(history, pd.Series):
            history = history.to_frame()
        history_table, _ = self._read(history, "history")
        return history_table


def _refuse_unplaced_levels(aligned: Aligned) -> None:
    """Raise for rows that no remembered row leads up to.

    The scikit-learn class only warns of them, so that cross-validation can go on.
    """
    for block, placed in aligned.alignments():
        if placed.problem:
            raise _alignment_error(placed.problem, block.series.named())


def _refuse_gapped_horizon(aligned: Aligned) -> None:
    """Raise if differences skip a step, as a pipeline's forecast for fh=[1, 3] does."""
    if aligned.history is not None:
        return
    for block, _ in aligned.alignments():
        series = block.series
        labels = block.rows.labels
        # In such a block, dates skip a step only in a series whose training dates had gaps too.
        is_known_to_connect = block.positions is not None and isinstance(labels, pd.DatetimeIndex)
        if is_known_to_connect or not series.is_labelled(block.rows):
            continue
        strict = alignment.by_labels(labels, _with_every_gap_a_skip(series.observations))
        if strict.problem:
            raise _alignment_error(strict.problem, series.named())
        if len(strict.segments) > 1:
            problem = alignment.describe_skip(labels, strict.segments[1].rows.start)
            raise _alignment_error(problem, series.named())


def _with_every_gap_a_skip(observations: Observations) -> Observations:
    """Let no gap pass as a holiday, if the labels are such that sktime counts every step.

    On business days that have had no holiday so far, sktime labels fh=[1, 3] with Monday and
    Wednesday. The missing Tuesday is then a gap in the horizon.
    """
    timeline = observations.timeline
    assert timeline is not None
    if time_index.kind_of(timeline.labels) == "integers":
        n_skips = int(np.count_nonzero(np.diff(timeline.labels) != 1))
        is_counted_by_sktime = n_skips <= max(len(timeline.labels) // _ROWS_PER_SKIP, 1)
        max_gap = 1  # only the next integer counts as the next row
    else:
        has_every_row = timeline.is_regular and len(observations) == len(timeline.labels)
        is_dated = isinstance(timeline.labels, pd.DatetimeIndex)
        is_counted_by_sktime = is_dated and has_every_row and timeline.frequency is not None
        max_gap = None  # only the next date of the calendar counts as the next row
    if not is_counted_by_sktime:
        return observations

    calendar = timeline.calendar
    if calendar is not None:
        # A calendar whose frequency is declared has no unknown holidays.
        calendar = replace(calendar, declared=calendar.declared or calendar.frequency)
    return replace(observations, timeline=replace(timeline, calendar=calendar, max_gap=max_gap))


def _alignment_error(problem: str, names: Sequence[Hashable]) -> ValueError:
    """Make the error for rows that cannot be aligned, with advice for the user of a pipeline."""
    return ValueError(
        f"{alignment_error(problem, names)} A pipeline can only undo a horizon without "
        "gaps, such as fh=[1, 2, 3]; for any other, use skpp.sktime.DifferencedForecaster."
    )
