"""From another model's forecasts of the differences to forecasts of the levels.

A timeline has a row per series and a column per position: the remembered rows up to the cutoff,
and then the future steps. It is NaN wherever the model was not asked.
"""

import numpy as np

from skpp._differencing.differencer import Differencer
from skpp._forecasting import error_variance
from skpp._statistics.block import Floats, Ints
from skpp._statistics.differences import after_last_observation, polynomial


def first_usable(differencer: Differencer) -> int:
    """Find the first position to train on: no filled row, and not a row of NaN alone."""
    reach = differencer.filter.reach
    missing = np.isnan(differencer.memory.values[:, : differencer.memory.training])
    return int(max(reach.max(), (reach + missing.argmin(axis=1)).min()))


def differences(differencer: Differencer) -> Floats:
    """Give the remembered differences to learn from: each spans one step, even after a gap."""
    missing = np.isnan(differencer.memory.values)
    return np.where(missing, np.nan, differencer.filter.apply(_bridged(differencer)))


def levels(differencer: Differencer, timeline: Floats, positions: Ints) -> Floats:
    """Give the levels at `positions`, from a timeline of predicted differences."""
    cutoff, active = differencer.memory.cutoff, differencer.filter.active[:, None]
    observed = _bridged(differencer)[:, :cutoff]
    restored = differencer.filter.undo(timeline, observed, 0)
    # No level can be known after a difference that is not.
    lost = np.logical_or.accumulate(np.isnan(timeline[:, cutoff:]), axis=1) & active
    restored[:, cutoff:][lost] = np.nan
    start = first_usable(differencer)
    restored[:, :start] = observed[:, :start]
    return np.where(positions >= 0, restored[:, positions], np.nan)


def errors(
    differencer: Differencer,
    variances: Floats,
    exogenous: Floats,
    positions: Ints,
    *,
    full: bool = False,
) -> list[Floats]:
    """Give each series' standard errors at `positions`, or their `full` covariance matrix.

    `variances` is a timeline of the model's error variances, NaN where it gave none.
    `exogenous` has a row per remembered position.
    """
    filter_, observed = differencer.filter, differencer.memory.until_cutoff().values
    cutoff, future = observed.shape[1], positions >= observed.shape[1]
    unseen = after_last_observation(observed).sum(axis=1) * filter_.active
    found = []
    for i, series in enumerate(differences(differencer)[:, :cutoff]):
        model = error_variance.fit_autoregression(series, exogenous, filter_.period)
        spreads = np.sqrt(np.maximum(variances[i], 0))
        if not ((spreads > 0) & (spreads < np.inf)).any():  # as when tiny data underflow
            spreads[:] = np.nan
        # A past row is one step from observed levels, so its error is that of its difference.
        result = np.where(np.isnan(spreads[positions]), model.spread, spreads[positions])
        result = np.diag(result**2) if full else result
        if future.any():
            ahead = np.append([spreads[cutoff]] * unseen[i], spreads[cutoff:])
            steps = positions[future] - cutoff + 1 + unseen[i]
            result[np.ix_(*[future] * result.ndim)] = error_variance.level_errors(
                model, None if np.isnan(ahead).all() else ahead, filter_.lags(i), steps, full=full
            )
        found.append(result)
    return found


def _bridged(differencer: Differencer) -> Floats:
    """Put in each missing level the one that the mean difference would have led to.

    The transformer differences across a gap as if it were one step, which keeps its round trip
    exact. A forecast built on that would lose the drift of the missing steps, or double a slope.
    """
    filter_, memory = differencer.filter, differencer.memory
    bridged = memory.values.copy()
    for i in np.flatnonzero(filter_.active & np.isnan(bridged).any(axis=1)):
        series, weights = bridged[i], polynomial(filter_.lags(int(i)))
        lags = np.flatnonzero(weights)
        whole = series[np.arange(lags[-1], memory.training)[:, None] - lags] @ weights[lags]
        drift = filter_.drift[i] if np.isnan(whole).all() else np.nanmean(whole)
        for t in lags[-1] + np.flatnonzero(np.isnan(series[lags[-1] :])):
            series[t] = drift - series[t - lags[1:]] @ weights[lags[1:]]
    return bridged
