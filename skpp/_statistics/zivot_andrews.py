"""Zivot and Andrews' (1992) statistic: the least Dickey-Fuller t over all dates of one break.

A break b leaves b observations in the old regime. Its dummies are a step and a ramp, so their
inner products with any column are running sums, and one fit without them serves every break.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skpp._statistics import adf
from skpp._statistics.block import Block, Floats, Ints
from skpp._statistics.problems import Problem
from skpp._statistics.regression import detrended

DUMMIES = {"c": [0], "t": [1], "ct": [0, 1]}  # 0 is the step and 1 the ramp

_FEW_DIGITS = 1e-10  # if a sum of squares shrinks to this share, cancellation has spoilt it
_MOST_REFITS = 32


class ZivotAndrews(NamedTuple):
    """The test of one series. If `problems` is set, the figures mean nothing."""

    statistic: float
    old_regime: int
    problems: Ints


def breaks(length: int, trend: str, lags: int, trim: float) -> Ints:
    """List the breaks to try: those inside the trim that leave each regime enough rows."""
    cut, slope_only = int(trim * length), trend == "t"
    first = max(cut + 1 - slope_only, lags + 2 + (trend != "c"))
    last = min(length - cut - slope_only, length - 1 - (trend == "ct"))
    return np.arange(first, last + 1)


def zivot_andrews(block: Block, trend: str, lags: int, tried: Ints) -> ZivotAndrews:
    """Test a block of one series. The winner is refitted, as is any break that lost its digits."""
    problems = adf.adf(block, "ct", np.array([lags])).problems
    if problems[0]:
        return ZivotAndrews(np.nan, 0, problems)
    (statistics,), (digits,) = at_every_break(block, trend, lags, tried)
    spoilt = ~(digits > _FEW_DIGITS)
    worst = np.argsort(np.nan_to_num(digits), kind="stable")[: min(spoilt.sum(), _MOST_REFITS)]
    finalists = np.union1d(worst, np.where(spoilt, np.inf, statistics).argmin())

    best = ZivotAndrews(np.inf, 0, np.array([Problem.COLLINEAR]))
    for b in tried[finalists].tolist():
        since = np.arange(lags + 2, block.lengths[0] + 1) - b
        if 2 * np.count_nonzero(since > 0) > len(since):  # the shorter side loses fewer digits
            dummies = np.column_stack([since <= 0, np.maximum(-since, 0)])
        else:
            dummies = np.column_stack([since > 0, np.maximum(since, 0)])
        fit = adf.adf(block, "ct", np.array([lags]), dummies[:, DUMMIES[trend]].astype(float))
        if fit.problems[0] == Problem.EXACT_FIT:
            return ZivotAndrews(np.nan, b, fit.problems)
        if not fit.problems[0] and fit.tau[0] < best.statistic:
            best = ZivotAndrews(float(fit.tau[0]), b, fit.problems)
    return best


@np.errstate(all="ignore")  # a collinear break divides by zero, and shows as one without digits
def at_every_break(block: Block, trend: str, lags: int, tried: Ints) -> tuple[Floats, Floats]:
    """Give the t statistic at each break, and the least share of a sum of squares that it kept."""
    basis, level, step = _without_common_terms(block, lags)
    nobs = level.shape[1]
    old = tried - lags - 1
    early, late = old[2 * old < nobs], nobs - old[2 * old >= nobs]
    # For early breaks, dummies on the old regime span the same and lose fewer digits.
    steps, ramps = (np.concatenate([early - less, late]).astype(float) for less in (0, 1))

    def with_dummies(column: Floats) -> list[Floats]:
        sums = [_running_sums(column), _running_sums(column[:, ::-1])]
        return [np.hstack([sums[0][d][:, early - d], sums[1][d][:, late]]) for d in DUMMIES[trend]]

    cross = ramps * (ramps + 1) / 2
    products = [[steps, cross], [cross, cross * (2 * ramps + 1) / 3]]
    gram = [[products[i][j] for j in DUMMIES[trend]] for i in DUMMIES[trend]]
    whole = [gram[i][i] for i in range(len(gram))]
    for column in np.moveaxis(basis, -1, 0):
        on = with_dummies(column)
        gram = [
            [each - u * v for each, v in zip(row, on, strict=True)]
            for row, u in zip(gram, on, strict=True)
        ]

    # Take the dummies out of the level and the step, one after the other.
    pp, pd, dd = (
        np.vecdot(u, v)[:, None] for u, v in ((level, level), (level, step), (step, step))
    )
    given, p, d, digits = (pp, dd), with_dummies(level), with_dummies(step), np.ones(1)
    for i in range(len(gram)):
        squares = gram[i][i]
        if i:
            weight = gram[0][1] / gram[0][0]
            squares = squares - weight * gram[0][1]
            p[1], d[1] = p[1] - weight * p[0], d[1] - weight * d[0]
        pp, pd, dd = pp - p[i] ** 2 / squares, pd - p[i] * d[i] / squares, dd - d[i] ** 2 / squares
        digits = np.minimum(digits, squares / whole[i])
    residual = dd - pd**2 / pp
    digits = np.minimum(digits, np.minimum(pp / given[0], residual / given[1]))
    return pd * np.sqrt((nobs - lags - 3 - len(gram)) / (pp * residual)), digits


def _without_common_terms(block: Block, lags: int) -> tuple[Floats, Floats, Floats]:
    """Give an orthonormal basis of what every break shares, and the level and step net of it."""
    levels = detrended(block, "ct")
    steps = sliding_window_view(np.diff(levels), lags + 1, axis=1)
    common = np.empty((len(levels) if lags else 1, steps.shape[1], lags + 2))
    common[..., 0], common[..., 1] = 1, np.linspace(-1, 1, steps.shape[1])
    common[..., 2:] = steps[: len(common), :, :lags]
    basis = np.asarray(np.linalg.qr(common).Q)
    level, step = (
        column - (column[:, None] @ basis @ basis.mT)[:, 0]
        for column in (levels[:, lags:-1], steps[..., lags])
    )
    return basis, level, step


def _running_sums(column: Floats) -> tuple[Floats, Floats]:
    """Sum the first h rows for each h from 0, plainly and with weights that fall from h to 1."""
    plain = np.zeros((len(column), column.shape[1] + 1))
    np.cumsum(column, axis=1, out=plain[:, 1:])
    return plain, np.cumsum(plain, axis=1)
