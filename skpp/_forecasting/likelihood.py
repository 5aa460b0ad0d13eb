"""The score: how well an AR(1) on the transformed training data predicts other rows.

Differencing subtracts only past values, so the one-step error of a difference is also that of
the level. The likelihoods of different orders are therefore densities of the same thing.
"""

from dataclasses import replace

import numpy as np

from skpp._differencing.series_group import SeriesGroup
from skpp._statistics.block import MIN_LENGTH, Block, Floats
from skpp._statistics.differences import predecessors
from skpp._statistics.problems import Problem, regression_problems
from skpp._statistics.regression import regress
from skpp._timeline.alignment import Alignment
from skpp._timeline.observations import TimeSeries
from skpp._warnings import WarningReport


@np.errstate(all="ignore")  # degenerate series divide by zero, and are set aside
def score(group: SeriesGroup, rows: TimeSeries, report: WarningReport) -> float:
    """Average the one-step Gaussian log-likelihood over rows, and then over series."""
    filter_, placed = group.differences, group.place_levels(rows, None, report)
    observations = placed.observations
    remembered = filter_.apply(observations.values)
    current, previous = _pairs(group, remembered, rows, placed)

    levels = Block.pack(observations.values[:, : observations.n_training])
    noise = levels.noise * levels.scale * 2.0 ** (filter_.order + (filter_.period > 1))
    block = Block.pack(remembered[:, : observations.n_training], noise)
    usable = (block.lengths >= MIN_LENGTH - 1) & ~np.isnan(current - previous).all(axis=1)
    if not usable.any():
        raise ValueError(
            "Nothing can be scored: no column has both enough training rows and an observed row "
            "in X with a predecessor. Pass more rows, or lower min_order."
        )
    block = block.take(usable)
    scale = block.scale[:, None]
    current, previous = current[usable] / scale, previous[usable] / scale

    fit = regress(block, "c")
    problems = regression_problems(block, fit.slope, "c")
    flat = (problems == Problem.CONSTANT) | (problems == Problem.COLLINEAR)
    gamma = np.where(flat, -1, fit.slope.gamma)  # predict a flat series by its mean
    expected = fit.step_line.mean + gamma * (previous.T - fit.level_line.mean)
    errors = current - previous - expected.T
    spread = np.fmax(np.sqrt(fit.slope.residual_squares / fit.nobs), block.noise)
    spread[spread == 0] = np.finfo(float).eps
    squares = np.nanmean((errors / spread[:, None]) ** 2, axis=1)
    each = -(squares + np.log(2 * np.pi)) / 2 - np.log(spread) - np.log(block.scale)

    # A series that is fitted exactly scores at the limit of rounding, and would drown the rest.
    sound = problems == Problem.NONE
    return float(each[sound].mean() if sound.any() else each.mean())


def _pairs(
    group: SeriesGroup, remembered: Floats, rows: TimeSeries, placed: Alignment
) -> tuple[Floats, Floats]:
    """Give each row's difference, and the observed difference before it."""
    current = replace(group, fill=False).difference(rows.values, placed)
    latest = predecessors(np.pad(remembered, ((0, 0), (0, 1)), constant_values=np.nan), 1)
    previous = np.empty(current.shape)
    for run, before, _ in placed.runs:
        joined = np.hstack([latest[:, before, None], current[:, run]])
        previous[:, run] = predecessors(joined, 1)[:, 1:]
    return current, previous
