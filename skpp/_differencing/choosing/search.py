"""The search for the orders of each series: test, difference, and test again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from joblib import Parallel, cpu_count, delayed
from joblib.parallel import get_active_backend
from numpy.typing import NDArray

from skpp._arrays import Bools, Floats, Ints
from skpp._differencing.choosing import seasonality
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import (
    BENDING_PVALUE,
    ImposedBy,
    Note,
    Verdicts,
    add_note,
    is_first,
    is_last,
    is_testable,
    is_unresolved,
    judge,
    sorted_by_series,
)
from skpp._statistics.block import BATCH_VALUES, MIN_LENGTH, Block, batches, slices, unbuffered
from skpp._statistics.differences import difference
from skpp._statistics.distributions import dickey_fuller
from skpp._statistics.regression import Problem

# From this rho on, rule="forecast" differences a series even though the test rejects.
PERSISTENT_RHO = 0.8

# The differences that are imposed on one series. It takes them whatever its tests say, and however
# short it is. A period of 1 is no seasonal difference, and FREE leaves the choice to the series.
IMPOSED = np.dtype([("period", "i8"), ("order", "i8"), ("by", "i1")])
Imposed: TypeAlias = NDArray[np.void]
FREE = -1

# Worker processes take seconds to start, so they save time only from this many values on. The
# plain test has no such limit: at any size, it is faster than sending its data to another process.
_MIN_VALUES_WITH_SEASONS = 100_000_000
_MIN_VALUES_WITH_CONFIRM = 50_000_000


class SeriesOnCalendar(NamedTuple):
    """Series that share a calendar, and so their candidates for a seasonal period.

    Attributes
    ----------
    series : ndarray of shape (n_series,)
        The number of each among all series of the search.
    levels : ndarray of shape (n_series, n_positions)
        NaN where a series has no observation.
    candidates : list of int
        The increasing periods to try. There are none under `difference=False`.
    """

    series: Ints
    levels: Floats
    candidates: Sequence[int]


@dataclass(frozen=True)
class Search:
    """The series of a fit, numbered from 0, and the settings under which they are tested.

    The series are tested in batches that do not depend on `n_jobs`, so neither does any digit.
    """

    parts: Sequence[SeriesOnCalendar]
    settings: Settings
    n_jobs: int | None = None

    @property
    def n_series(self) -> int:
        """The number of series in all parts together."""
        return sum(len(part.series) for part in self.parts)

    def candidates(self) -> Ints:
        """Return the periods of each series, padded with 1 to the shape (n_series, n_periods)."""
        n_periods = max(1, *(len(part.candidates) for part in self.parts))
        candidates = np.ones((self.n_series, n_periods), dtype=np.int64)
        for part in self.parts:
            candidates[part.series, : len(part.candidates)] = part.candidates
        return candidates

    def run(self, imposed: Imposed, is_selected: Bools | None = None) -> Verdicts:
        """Return the verdicts of all series, or of the selected ones.

        Both arguments have the shape (n_series,).
        """
        candidates = self.candidates()
        calls = (
            (series, levels, candidates[series], imposed[series], self.settings)
            for series, levels in self._batches(is_selected)
        )
        if not (self._workers_save_time(is_selected) or _user_chose_a_backend()):
            return sorted_by_series([_search_batch(*arguments) for arguments in calls])
        # More workers than cores only cost memory. Two are always allowed, since joblib would
        # bypass the user's backend for one.
        n_jobs = None if self.n_jobs is None else min(self.n_jobs, max(cpu_count(), 2))
        tasks = (delayed(_search_batch)(*arguments) for arguments in calls)
        return sorted_by_series(Parallel(n_jobs)(tasks))

    def seasonal_strengths(self, periods: Ints) -> Floats:
        """Return the strengths that `run` records for series that take these periods."""
        candidates = self.candidates()
        force = self.settings.min_seasonal_order > 0
        strengths = np.empty(self.n_series)
        for series, levels in self._batches(None):
            block = Block.pack(levels)
            seasons = seasonality.find_seasons(levels, block, candidates[series], force=force)
            strengths[series] = seasonality.strength_to_report(
                seasons.strengths, candidates[series], periods[series]
            )
        return strengths

    def _batches(self, is_selected: Bools | None) -> Iterator[tuple[Ints, Floats]]:
        """Yield the numbers and the levels of as many series as are searched together."""
        rows_by_part = [_rows_to_search(part, is_selected) for part in self.parts]
        parts_and_rows = list(zip(self.parts, rows_by_part, strict=True))
        series = np.concatenate([part.series[rows] for part, rows in parts_and_rows])
        pieces = (piece for part, rows in parts_and_rows for piece in _pieces(part.levels, rows))
        start = 0
        for levels in batches(pieces, BATCH_VALUES):
            stop = start + len(levels)
            yield series[start:stop], levels
            start = stop

    def _workers_save_time(self, is_selected: Bools | None) -> bool:
        share = 1.0 if is_selected is None else float(is_selected.mean())
        n_values = share * sum(part.levels.size for part in self.parts)
        if self.settings.confirm and n_values >= _MIN_VALUES_WITH_CONFIRM:
            return True
        return self.settings.sp is not None and n_values >= _MIN_VALUES_WITH_SEASONS


class _OrderLimits(NamedTuple):
    """The orders that each series may take. Every array has shape (n_series,).

    Attributes
    ----------
    lowest, highest
        What `min_order` and `max_order` mean for the series.
    imposed
        The order that overrides both, or FREE.
    """

    lowest: Ints
    highest: Ints
    imposed: Ints

    @classmethod
    def of(cls, given_lengths: Ints, lengths: Ints, imposed: Ints, settings: Settings) -> Self:
        """Find the limits, from the lengths before and after any seasonal difference."""
        # A series that is too short to test follows `min_order` only as far as it keeps a row.
        lowest = np.where(
            given_lengths >= MIN_LENGTH,
            settings.min_order,
            np.clip(lengths - 1, 0, settings.min_order),
        )
        return cls(lowest, settings.highest_orders(given_lengths), imposed)

    def zero_where(self, is_selected: Bools) -> Self:
        """Hold the selected series at order 0."""
        return type(self)(*(np.where(is_selected, 0, limit) for limit in self))

    def take(self, is_selected: Bools) -> Self:
        """Keep the limits of the selected series."""
        return type(self)(*(limit[is_selected] for limit in self))


def nothing_imposed(n_series: int) -> Imposed:
    """Leave every series its own choice."""
    return np.full(n_series, np.array((FREE, FREE, ImposedBy.NOTHING), IMPOSED))


def add_final_notes(verdicts: Verdicts, shortest_periods: Ints, settings: Settings) -> None:
    """Note, in place, a series that is too short for its season, and a doubtful rejection.

    `shortest_periods` has shape (n_series,). It holds the shortest candidate for the seasonal
    period of each series, or 1 if there is none.
    """
    if not settings.difference:
        return
    first = np.flatnonzero(is_first(verdicts))
    last = np.flatnonzero(is_last(verdicts))

    has_candidate = shortest_periods > 1
    is_too_short = verdicts["length"][first] < MIN_FULL_PERIODS * shortest_periods
    took_no_season = verdicts["period"][last] == 1
    add_note(verdicts, first[has_candidate & is_too_short & took_no_season], Note.FEW_PERIODS)

    if settings.rule == "test":
        add_note(verdicts, last[_rejects_by_bending(verdicts[last], settings)], Note.BENDING)


@unbuffered()
def _search_batch(
    series: Ints, levels: Floats, candidates: Ints, imposed: Imposed, settings: Settings
) -> Verdicts:
    """Choose the seasonal period of each series, and then its order.

    Every array has one row for each series, and `series` holds their numbers.
    """
    block = Block.pack(levels)
    rows = np.arange(len(levels))
    force = settings.min_seasonal_order > 0
    seasons = seasonality.find_seasons(levels, block, candidates, force=force)
    periods = np.where(imposed["period"] == FREE, seasons.periods, imposed["period"])

    # Every series is tested as given. A seasonal one goes on only after its seasonal difference.
    is_tested_only_as_given = (periods > 1) | (not settings.difference)
    limits = _OrderLimits.of(block.lengths, block.lengths, imposed["order"], settings)
    limits = limits.zero_where(is_tested_only_as_given)
    parts = _test_each_order(block, rows, 1, limits, settings)

    for period in np.unique(periods[periods > 1]).tolist():
        has_period = periods == period
        # A difference carries the rounding errors of both of its terms.
        noise = 2 * (block.noise * block.scale)[has_period]
        differenced = Block.pack(difference(levels[has_period], [period]), noise)
        limits = _OrderLimits.of(
            block.lengths[has_period], differenced.lengths, imposed["order"][has_period], settings
        )
        parts += _test_each_order(differenced, rows[has_period], period, limits, settings)

    verdicts = sorted_by_series(parts)
    row_of_verdict = verdicts["series"]
    strengths = seasonality.strength_to_report(seasons.strengths, candidates, periods)
    verdicts["seasonal_strength"] = strengths[row_of_verdict]
    verdicts["imposed_by"] = imposed["by"][row_of_verdict]
    verdicts["series"] = series[row_of_verdict]
    first = np.flatnonzero(is_first(verdicts))
    add_note(verdicts, first[periods != seasons.periods], Note.OVERRIDDEN)
    add_final_notes(verdicts, candidates[:, 0], settings)
    return verdicts


def _test_each_order(
    block: Block, rows: Ints, period: int, limits: _OrderLimits, settings: Settings
) -> list[Verdicts]:
    """Return the verdicts at order 0, 1, ..., each for the series that need that many differences.

    `rows` holds the row of each series in its batch, and `period` is that of the seasonal
    difference that they have all taken already.
    """
    verdicts_by_order = []
    for order in count():
        verdicts = judge(block, settings.trend_after(period=period, order=order), settings)
        verdicts["series"] = rows
        verdicts["period"] = period
        verdicts["order"] = order
        verdicts["mean"] = block.mean()
        continues = _decide_and_note(verdicts, limits, settings)
        verdicts_by_order.append(verdicts)
        if not continues.any():
            break
        block = block.take(continues).difference()
        rows = rows[continues]
        limits = limits.take(continues)
    return verdicts_by_order


def _decide_and_note(verdicts: Verdicts, limits: _OrderLimits, settings: Settings) -> Bools:
    """Mark the series that take another difference, given the latest verdict of each.

    The test decides, unless `rule="forecast"` overrides it. An imposed order overrides both. A
    verdict that is overridden gets a note, in place.
    """
    order = verdicts["order"]
    must_continue = order < limits.lowest
    may_continue = order < limits.highest

    by_test = must_continue | (may_continue & is_unresolved(verdicts))
    by_rule = by_test
    if settings.rule == "forecast":
        by_rule = must_continue | (may_continue & _needs_difference_to_forecast(verdicts))
    decision = np.where(limits.imposed == FREE, by_rule, order < limits.imposed)

    add_note(verdicts, (decision == by_rule) & (by_rule != by_test), Note.FORECAST_RULE)
    add_note(verdicts, decision != by_rule, Note.OVERRIDDEN)
    return decision


def _needs_difference_to_forecast(verdicts: Verdicts) -> Bools:
    """Apply `rule="forecast"`: one difference in all, unless the series is clearly stationary."""
    is_undifferenced = (verdicts["period"] == 1) & (verdicts["order"] == 0)
    reverts_quickly = verdicts["stationary"] & (verdicts["rho"] < PERSISTENT_RHO)
    is_constant = verdicts["problem"] == Problem.CONSTANT
    return is_undifferenced & is_testable(verdicts) & ~is_constant & ~reverts_quickly


def _rejects_by_bending(verdicts: Verdicts, settings: Settings) -> Bools:
    """Mark the rejections by Z(t) that Z(rho) does not support. See `BENDING_PVALUE`."""
    rejects = verdicts["stationary"] & (verdicts["pvalue"] < settings.alpha)
    is_differenced = (verdicts["period"] > 1) | (verdicts["order"] > 0)
    # Levels and differences were tested with different trend terms.
    groups = [
        (rejects & ~is_differenced, settings.trend),
        (rejects & is_differenced, settings.trend_after(period=1, order=1)),
    ]
    is_bending = np.zeros(len(verdicts), dtype=bool)
    for in_group, trend in groups:
        z_rho = verdicts["rho_statistic"][in_group]
        nobs = verdicts["length"][in_group] - 1
        pvalue = dickey_fuller.pvalue("rho", z_rho, trend, nobs, settings.pvalue_method)
        is_bending[in_group] = pvalue > BENDING_PVALUE
    return is_bending


def _rows_to_search(part: SeriesOnCalendar, is_selected: Bools | None) -> Ints:
    """List the rows of the selected series, in the order in which they are put into batches."""
    rows = np.arange(len(part.series))
    if part.candidates:
        # The series of a batch that have the same length share one seasonal decomposition. So those
        # that start late must stand together, or each batch would set one up for every length.
        is_missing = np.isnan(part.levels)
        n_missing_at_ends = is_missing.argmin(axis=1) + is_missing[:, ::-1].argmin(axis=1)
        rows = np.argsort(n_missing_at_ends, kind="stable")
    return rows if is_selected is None else rows[is_selected[part.series[rows]]]


def _pieces(levels: Floats, rows: Ints) -> Iterator[Floats]:
    """Yield `levels[rows]` piece by piece, so that a large table is never copied whole."""
    if np.array_equal(rows, np.arange(len(levels))):
        yield levels
        return
    for piece in slices(len(rows), levels.shape[1], BATCH_VALUES):
        yield levels[rows[piece]]


def _user_chose_a_backend() -> bool:
    """Tell whether the call is inside `joblib.parallel_config(backend=...)`.

    joblib has no way to ask this. But it then ignores a preference for threads or processes.
    """
    preferring_threads, _ = get_active_backend(prefer="threads")
    preferring_processes, _ = get_active_backend(prefer="processes")
    return preferring_threads is preferring_processes
