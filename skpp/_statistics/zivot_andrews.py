"""Zivot and Andrews' (1992) statistic: the least Dickey-Fuller t over all dates of one break.

A break is given as the number of observations in the old regime. It adds one or two dummies to the
regression: a *shift*, which is 1 in one regime and 0 in the other, and a *ramp*, which rises by 1
with each row away from the break. The inner product of such a dummy with any column is a running
sum of that column. So one fit without the dummies, and a few running sums, serve every break.

That search subtracts sums of squares from one another, which loses digits when a break explains
nearly everything. So the best break is fitted again by the ordinary regression, which is exact, and
which notices a series that the break explains completely.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._arrays import Bools, Floats, Ints
from skpp._statistics.adf import adf
from skpp._statistics.block import Block
from skpp._statistics.regression import Problem, detrended

# The dummies of each `trend`: the level breaks, the slope breaks, or both do.
DUMMIES = {"c": ("shift",), "t": ("ramp",), "ct": ("shift", "ramp")}

# If the search left no more than this share of a sum of squares, its t statistic is not trusted.
_UNRELIABLE_SHARE = 1e-10
# Each refit is a pass over the data, so refitting every break would take quadratic time.
_MAX_REFITS = 32


class ZivotAndrews(NamedTuple):
    """The test of each series in a block. Where `problems` is set, the figures mean nothing.

    Every field has shape (n_series,). `n_old` is the number of observations in the old regime.
    """

    statistic: Floats
    n_old: Ints
    problems: Ints


class BreakSearch(NamedTuple):
    """The regression at each break. Both fields have shape (n_series, n_breaks).

    `share_left` is the smallest share that the subtractions left of any sum of squares. At 1e-10,
    ten of the sixteen digits are lost.
    """

    tau: Floats
    share_left: Floats


def zivot_andrews(block: Block, trend: str, lags: Ints, trim: float) -> ZivotAndrews:
    """Test series that all have one length, each with its own lags."""
    n_series, length = block.values.shape
    statistic = np.full(n_series, np.nan)
    n_old = np.zeros(n_series, dtype=np.int64)
    # A series that cannot be tested without a break cannot be tested with one.
    problems = adf(block, "ct", lags).problems

    for group_lags in np.unique(lags).tolist():
        breaks = allowed_breaks(length, trend, group_lags, trim)
        if not len(breaks):
            problems[lags == group_lags] = Problem.NO_ROOM_FOR_BREAK
        in_group = (lags == group_lags) & (problems == Problem.NONE)
        if in_group.any():
            best = _find_best_break(block.take(in_group), trend, group_lags, breaks)
            statistic[in_group] = best.statistic
            n_old[in_group] = best.n_old
            problems[in_group] = best.problems
    return ZivotAndrews(statistic, n_old, problems)


def _find_best_break(block: Block, trend: str, lags: int, breaks: Ints) -> ZivotAndrews:
    n_series, length = block.values.shape
    statistic = np.full(n_series, np.inf)
    n_old = np.zeros(n_series, dtype=np.int64)
    fits_exactly = np.zeros(n_series, dtype=bool)

    # Each round refits the earliest waiting break of every series. Nearly always one round is all.
    is_waiting = _breaks_to_refit(search_breaks(block, trend, lags, breaks))
    while is_waiting.any():
        in_round = np.asarray(is_waiting.any(axis=1))
        series = np.flatnonzero(in_round)
        earliest = is_waiting[series].argmax(axis=1)
        is_waiting[series, earliest] = False

        dummies = _make_dummies(breaks[earliest], trend, length, lags)
        fit = adf(block.take(in_round), "ct", np.full(len(series), lags), dummies)
        is_better = (fit.problems == Problem.NONE) & (fit.tau < statistic[series])
        statistic[series[is_better]] = fit.tau[is_better]
        n_old[series[is_better]] = breaks[earliest[is_better]]
        fits_exactly[series] |= fit.problems == Problem.EXACT_FIT
        is_waiting[fits_exactly] = False

    problems = np.zeros(n_series, dtype=np.int64)
    problems[np.isinf(statistic)] = Problem.COLLINEAR
    problems[fits_exactly] = Problem.EXACT_FIT
    return ZivotAndrews(statistic, n_old, problems)


def _breaks_to_refit(search: BreakSearch) -> Bools:
    """Mark each series' best reliable break, and its most unreliable ones: (n_series, n_breaks)."""
    is_reliable = search.share_left > _UNRELIABLE_SHARE
    is_marked = np.zeros(is_reliable.shape, dtype=bool)
    best = np.where(is_reliable, search.tau, np.inf).argmin(axis=1)
    is_marked[np.arange(len(best)), best] = True

    for series in np.flatnonzero(~is_reliable.all(axis=1)):
        n_refits = min(np.count_nonzero(~is_reliable[series]), _MAX_REFITS)
        worst_first = np.argsort(np.nan_to_num(search.share_left[series]), kind="stable")
        is_marked[series, worst_first[:n_refits]] = True
    return is_marked


def _make_dummies(n_old: Ints, trend: str, length: int, lags: int) -> Floats:
    """Return the dummies of one break for each series, with shape (n_series, nobs, n_dummies)."""
    # Shape (n_series, nobs). It is 0 at the old regime's last observation, and 1 at the next.
    since_break = np.arange(lags + 2, length + 1) - n_old[:, None]
    is_new = since_break > 0
    # As in the search, the dummies are put on the shorter regime, where they lose fewer digits.
    old_is_shorter = 2 * np.count_nonzero(is_new, axis=1, keepdims=True) > is_new.shape[1]
    in_shorter_regime = np.where(old_is_shorter, ~is_new, is_new)
    dummies = {
        "shift": np.where(in_shorter_regime, 1.0, 0.0),
        "ramp": np.where(in_shorter_regime, np.abs(since_break), 0.0),
    }
    return np.stack([dummies[name] for name in DUMMIES[trend]], axis=-1)


def allowed_breaks(length: int, trend: str, lags: int, trim: float) -> Ints:
    """List the breaks that lie inside the trim and leave each regime enough rows."""
    n_trimmed = int(trim * length)
    first = n_trimmed + 1
    last = length - n_trimmed
    if trend == "t":
        # The two lines meet at the old regime's last observation, so that observation belongs to
        # the new regime as well. The range moves back by one, which makes it the same as arch's.
        first -= 1
        last -= 1

    # The first lags + 1 observations are no rows of the regression. A regime needs one row for
    # each coefficient that it does not share with the other.
    min_old_rows = 1 if trend == "c" else 2
    min_new_rows = 2 if trend == "ct" else 1
    first = max(first, lags + 1 + min_old_rows)
    last = min(last, length - min_new_rows)
    return np.arange(first, last + 1)


@np.errstate(all="ignore")  # a collinear break divides by zero, and its `share_left` is NaN or 0
def search_breaks(block: Block, trend: str, lags: int, breaks: Ints) -> BreakSearch:
    """Fit the regression at each of the increasing `breaks`, for series of one length."""
    names = DUMMIES[trend]
    basis, level, difference = _remove_common_regressors(block, lags)
    nobs = level.shape[1]
    dummies = _Dummies(n_old_rows=breaks - lags - 1, nobs=nobs)

    # The inner products among the dummies, net of the common regressors: (n_series, n_breaks).
    pairs = [(first, second) for i, first in enumerate(names) for second in names[i:]]
    among_dummies = {pair: dummies.product(*pair) for pair in pairs}
    for regressor in np.moveaxis(basis, -1, 0):
        with_regressor = dummies.products_with(regressor, names)
        for first, second in pairs:
            explained = with_regressor[first] * with_regressor[second]
            among_dummies[first, second] = among_dummies[first, second] - explained
    dummy_squares = {name: among_dummies[name, name] for name in names}
    with_level = dummies.products_with(level, names)
    with_difference = dummies.products_with(difference, names)

    if trend == "ct":
        # Remove the shift from the ramp. Each dummy can then be removed from the rest on its own.
        slope = among_dummies["shift", "ramp"] / dummy_squares["shift"]
        dummy_squares["ramp"] = dummy_squares["ramp"] - slope * among_dummies["shift", "ramp"]
        with_level["ramp"] = with_level["ramp"] - slope * with_level["shift"]
        with_difference["ramp"] = with_difference["ramp"] - slope * with_difference["shift"]

    whole_level_squares = np.vecdot(level, level)[:, None]
    whole_difference_squares = np.vecdot(difference, difference)[:, None]
    level_squares = whole_level_squares
    difference_squares = whole_difference_squares
    cross_product = np.vecdot(level, difference)[:, None]
    share_left = np.ones(1)
    for name in names:
        squares = dummy_squares[name]
        level_squares = level_squares - with_level[name] ** 2 / squares
        cross_product = cross_product - with_level[name] * with_difference[name] / squares
        difference_squares = difference_squares - with_difference[name] ** 2 / squares
        share_left = np.minimum(share_left, squares / dummies.product(name, name))
    residual_squares = difference_squares - cross_product**2 / level_squares
    share_left = np.minimum(share_left, level_squares / whole_level_squares)
    share_left = np.minimum(share_left, residual_squares / whole_difference_squares)

    # Besides the lags and the dummies, the regressors are the constant, time and the level.
    dof = nobs - lags - len(names) - 3
    tau = cross_product * np.sqrt(dof / (level_squares * residual_squares))
    return BreakSearch(tau, share_left)


class _Dummies:
    """The inner products of the dummies at each break, without forming the dummies.

    Beside a constant and a trend, dummies on the old regime give the same fit as dummies on the new
    one. They are put on the shorter regime, because they then lose fewer digits.
    """

    def __init__(self, n_old_rows: Ints, nobs: int) -> None:
        is_early = 2 * n_old_rows < nobs
        early_rows = n_old_rows[is_early]
        late_rows = nobs - n_old_rows[~is_early]
        # The number of rows in which each dummy is not 0, counted from the first row for an early
        # break and from the last row for a late one. A ramp is 0 in the old regime's last row.
        self._rows_from_start = {"shift": early_rows, "ramp": early_rows - 1}
        self._rows_from_end = late_rows

    def product(self, first: str, second: str) -> Floats:
        """Return the inner product of two dummies, with shape (n_breaks,). A ramp comes second."""
        n = np.concatenate([self._rows_from_start[second], self._rows_from_end]).astype(float)
        if second == "shift":
            return n
        sum_of_ramp = n * (n + 1) / 2
        if first == "shift":
            return sum_of_ramp
        return sum_of_ramp * (2 * n + 1) / 3  # the sum of the squares of 1, ..., n

    def products_with(self, column: Floats, names: tuple[str, ...]) -> dict[str, Floats]:
        """Multiply each named dummy by a column (n_series, nobs), giving (n_series, n_breaks)."""
        from_start = _running_sums(column)
        from_end = _running_sums(column[:, ::-1])
        products = {}
        for name in names:
            early = from_start[name][:, self._rows_from_start[name]]
            late = from_end[name][:, self._rows_from_end]
            products[name] = np.hstack([early, late])
        return products


def _running_sums(column: Floats) -> dict[str, Floats]:
    """Sum the first n rows for each n from 0: plainly, and with weights that fall from n to 1."""
    plain = np.zeros((len(column), column.shape[1] + 1))
    np.cumsum(column, axis=1, out=plain[:, 1:])
    return {"shift": plain, "ramp": np.cumsum(plain, axis=1)}


class _WithoutCommonRegressors(NamedTuple):
    """An orthonormal basis of the regressors that all breaks share, and two columns net of them."""

    basis: Floats  # (n_series, nobs, lags + 2), or (1, nobs, 2) without lags
    level: Floats  # (n_series, nobs)
    difference: Floats  # (n_series, nobs)


def _remove_common_regressors(block: Block, lags: int) -> _WithoutCommonRegressors:
    """Remove the constant, time and the lagged differences from the level and the difference."""
    levels = detrended(block, "ct")
    windows = sliding_window_view(np.diff(levels), lags + 1, axis=1)
    n_series, nobs, _ = windows.shape

    # Without lags the common regressors are the same for every series, so one basis serves all.
    n_bases = n_series if lags else 1
    common = np.empty((n_bases, nobs, lags + 2))
    common[..., 0] = 1
    common[..., 1] = np.linspace(-1, 1, nobs)
    common[..., 2:] = windows[:n_bases, :, :lags]
    basis = np.asarray(np.linalg.qr(common).Q)

    def residuals(column: Floats) -> Floats:
        return column - (column[:, None] @ basis @ basis.mT)[:, 0]

    return _WithoutCommonRegressors(
        basis, level=residuals(levels[:, lags:-1]), difference=residuals(windows[..., lags])
    )
