"""From another model's forecasts of the differences to forecasts of the levels.

That model's answers come with a row per series and a column per step: the remembered steps up to
the cutoff, and then the future ones. They are NaN wherever it was not asked.
"""

from dataclasses import dataclass

import numpy as np

from skpp._forecasting import error_variance
from skpp._forecasting.imputation import ImputedSeries
from skpp._statistics.block import Bools, Floats, Ints
from skpp._statistics.differences import after_last_observation

_MOSTLY_OBSERVED = 0.9  # of the steps: with fewer, the bridges make a model's variances too small


@dataclass(frozen=True)
class Past(ImputedSeries):
    """What the forecasts of one instance start from."""

    def restore(self, differences: Floats, holidays: Bools, positions: Ints) -> Floats:
        """Give the levels at `steps`, from predicted differences. A step below 0 has none."""
        observed, cutoff, filter_ = self.levels, len(self.observations), self.differences
        differences = differences.copy()
        differences[:, holidays] = np.where(filter_.period > 1, self.drift, np.nan)[:, None]
        restored = filter_.undo(differences, observed, 0)
        # No level can be known after a difference that is not.
        unknown = (np.isnan(differences) & ~holidays)[:, cutoff:]
        lost = np.logical_or.accumulate(unknown, axis=1) & filter_.is_differenced[:, None]
        restored[:, cutoff:][lost] = np.nan
        start = min(self.first_trainable, cutoff)
        restored[:, :start] = observed[:, :start]
        restored[np.isnan(observed).all(axis=1)] = restored[:, holidays] = np.nan
        return np.where(positions >= 0, restored[:, np.maximum(positions, 0)], np.nan)

    def errors(
        self, variances: Floats, exogenous: Floats, holidays: Bools, positions: Ints, *, full: bool
    ) -> list[Floats]:
        """Give each series' standard errors at `steps`, or their `full` covariance matrix.

        `variances` are the model's, NaN where it gave none. `exogenous` has a row per past step.
        """
        cutoff, found = len(self.observations), []
        future, first = positions >= cutoff, self.first_trainable
        for i, series in enumerate(self.differenced):
            counted = self.differences.counted_positions(i, holidays)
            past = counted[:cutoff]
            model = error_variance.fit_autoregression(
                series[past], exogenous[past], int(self.differences.period.max())
            )
            spreads = np.sqrt(np.maximum(variances[i], 0))
            bridges = np.isnan(series[first:][~holidays[first:cutoff]])
            usable = ((spreads > 0) & (spreads < np.inf)).any()  # not so when tiny data underflow
            if not usable or bridges.sum() > (1 - _MOSTLY_OBSERVED) * len(bridges):
                spreads[:] = np.nan
            # A past row is one step from observed levels, so its error is that of its difference.
            own = spreads[np.maximum(positions, 0)]
            result = np.where(np.isnan(own), model.spread, own)
            result = np.diag(result**2) if full else result
            if future.any():
                trailing = after_last_observation(self.observations.values[[i]][:, past])
                unseen = trailing.sum() * self.differences.is_differenced[i]
                ahead = np.pad(
                    spreads[cutoff:][counted[cutoff:]], (unseen, 0), constant_values=np.nan
                )
                distances = np.cumsum(counted[cutoff:])[positions[future] - cutoff] + unseen
                result[np.ix_(*[future] * result.ndim)] = error_variance.level_errors(
                    model, _completed(ahead), self.differences.lags(i), distances, full=full
                )
            found.append(result)
        return found


def _completed(spreads: Floats) -> Floats | None:
    """Give the steps that the model was not asked for the spreads of their neighbours."""
    known = np.flatnonzero(~np.isnan(spreads))
    return np.interp(np.arange(len(spreads)), known, spreads[known]) if len(known) else None
