"""The transformer's score: how well an AR(1) on its transformed training data predicts other rows.

Differencing subtracts only past values, so the one-step error of a difference is also that of
the level. The likelihoods of different orders are therefore densities of the same thing, and a
grid search can compare them.
"""

from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Floats
from skpp._data.time.alignment import Alignment
from skpp._differencing.aligned import Aligned, AlignedBlock
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.differences import predecessors
from skpp._statistics.regression import Problem, regress, regression_problems


class _Scores(NamedTuple):
    """The mean log-likelihood of some series, and whether each has a well-defined AR(1)."""

    log_likelihood: Floats
    is_regular_fit: Bools


def score(aligned: Aligned, weights: Floats | None) -> float:
    """Average the one-step Gaussian log-likelihood over the rows of each series, then over series.

    `weights` has one value for each row of the user's table.
    """
    table = aligned.table
    if weights is not None and table.source_rows is not None:
        weights = weights[table.source_rows]

    parts = []
    for block in aligned.blocks:
        by_instance = block.has_row.astype(float)
        if weights is not None:
            by_instance = np.where(block.has_row, aligned.of_block(weights[None], block), 0)
        parts.append(_score_block(block, by_instance.repeat(len(table.columns), axis=0)))

    log_likelihood = np.concatenate([part.log_likelihood for part in parts])
    is_regular_fit = np.concatenate([part.is_regular_fit for part in parts])
    if not len(log_likelihood):
        raise ValueError(
            "Nothing can be scored: no column has both enough training rows and an observed row "
            "in X with a predecessor. Pass more rows, or lower min_order."
        )
    # A series that is fitted exactly, such as a constant, scores at the limit of rounding. Its
    # huge score would outweigh all others, so it counts only if there are no others.
    if is_regular_fit.any():
        log_likelihood = log_likelihood[is_regular_fit]
    return float(log_likelihood.mean())


@np.errstate(all="ignore")  # a constant series divides by zero, and is dealt with below
def _score_block(block: AlignedBlock, weights: Floats) -> _Scores:
    """Score those series of a block that can be scored. `weights` has the shape of its values."""
    if block.placement is None:
        block = block.aligned("levels")  # even without a difference, the AR(1) needs the row before
    assert block.placement is not None
    group = block.series
    alignment = block.placement.alignment
    remembered = group.orders.apply(alignment.observations.values)
    current = block.difference(block.rows.values, fill=False)
    previous = _previous_differences(current, remembered, alignment)
    weights = np.where(np.isnan(current - previous), 0, weights)

    training = _training_differences(block, remembered, alignment)
    can_be_scored = (training.lengths >= MIN_LENGTH - 1) & (weights > 0).any(axis=1)
    if not can_be_scored.any():
        return _Scores(np.empty(0), np.empty(0, dtype=bool))
    training = training.take(can_be_scored)
    weights = weights[can_be_scored]
    # A Block holds each series divided by its scale, so the AR(1) is in those units.
    current = current[can_be_scored] / training.scale[:, None]
    previous = previous[can_be_scored] / training.scale[:, None]

    fit = regress(training, "c")
    problems = regression_problems(training, fit.slope, "c")
    # The regression predicts the change from the previous value, with the slope gamma = rho - 1.
    # A flat series has no slope, and gamma = -1 predicts its mean.
    is_flat = (problems == Problem.CONSTANT) | (problems == Problem.COLLINEAR)
    gamma = np.where(is_flat, -1, fit.slope.gamma)
    expected_change = fit.difference_line.mean + gamma * (previous.T - fit.level_line.mean)
    errors = current - previous - expected_change.T

    std = np.fmax(np.sqrt(fit.slope.residual_squares / fit.nobs), training.noise)
    std[std == 0] = np.finfo(float).eps
    squares = np.where(weights > 0, (errors / std[:, None]) ** 2, 0)
    mean_square = np.average(squares, weights=weights, axis=1)
    log_likelihood = -(mean_square + np.log(2 * np.pi)) / 2 - np.log(std) - np.log(training.scale)
    return _Scores(log_likelihood, problems == Problem.NONE)


def _training_differences(block: AlignedBlock, remembered: Floats, alignment: Alignment) -> Block:
    """Pack the differences of the training period, with the size of their rounding errors."""
    group = block.remembered.recounted(alignment.observations)
    levels = Block.pack(group.in_training(alignment.observations.values))
    # Each difference can double the rounding error that the levels carry.
    noise = levels.noise * levels.scale * 2.0**block.series.orders.n_differences
    return Block.pack(group.in_training(remembered), noise)


def _previous_differences(current: Floats, remembered: Floats, alignment: Alignment) -> Floats:
    """Return the latest observed difference before each row, in the shape of `current`.

    For the first row of a segment, it comes from the `remembered` differences, which are on the
    grid.
    """
    one_more = np.pad(remembered, ((0, 0), (0, 1)), constant_values=np.nan)
    latest_before = predecessors(one_more, 1)
    previous = np.empty(current.shape)
    for segment in alignment.segments:
        joined = np.hstack([latest_before[:, [segment.n_before]], current[:, segment.rows]])
        previous[:, segment.rows] = predecessors(joined, 1)[:, 1:]
    return previous
