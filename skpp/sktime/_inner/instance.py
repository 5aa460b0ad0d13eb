"""One instance inside `DifferencedForecaster`: what is shown of it, and what is asked of it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skpp._forecasting.levels import Past
from skpp._statistics.block import Bools, Floats, Ints
from skpp._warnings import first_few
from skpp.sktime._horizons import Horizon
from skpp.sktime._inner.exogenous_rows import Exogenous
from skpp.sktime._inner.labels import InnerLabels, Origin


@dataclass(frozen=True)
class Instance:
    """An instance's past, its X if there is one, and the horizon if one is being answered."""

    past: Past
    exogenous: Exogenous | None
    inner: InnerLabels
    horizon: Horizon | None

    @classmethod
    def of(
        cls,
        past: Past,
        origin: Origin,
        exogenous: Exogenous | None,
        fh: ForecastingHorizon | None = None,
    ) -> Self:
        """Read the horizon, if any, on the instance's timeline."""
        timeline, horizon = past.timeline, None
        if fh is not None:
            horizon = Horizon.of(fh, timeline, exogenous.positions if exogenous else None)
            undifferenced = not past.differences.is_differenced.any()
            if (
                exogenous
                and undifferenced
                and not np.isin(horizon.positions, exogenous.positions).all()
            ):
                # Such an X may hold just the steps asked for, so the days it lacks say nothing.
                plain = Horizon.of(fh, timeline, None)
                horizon = plain if np.isin(plain.positions, exogenous.positions).all() else horizon
        holidays = timeline.holidays() if horizon is None else horizon.holidays
        return cls(past, exogenous, InnerLabels(timeline, origin, holidays), horizon)

    @property
    def cutoff(self) -> int:
        """How many steps are past."""
        return len(self.past.observations)

    @property
    def asked(self) -> Ints:
        """The steps of the horizon."""
        assert self.horizon is not None
        return self.horizon.positions

    def differences(self, positions: Ints) -> pd.DataFrame:
        """Give past steps' differences as the inner forecaster sees them."""
        return pd.DataFrame(
            self.past.differenced_without_nan()[:, positions].T, self.inner.labels(positions)
        )

    def exogenous_rows(self, positions: Ints) -> pd.DataFrame:
        """Give these steps' X as the inner forecaster sees it."""
        assert self.exogenous is not None
        rows = self.exogenous.rows(positions, self.holidays(int(positions.max(initial=0)) + 1))
        return rows.set_axis(self.inner.labels(positions))

    def distances(self, *, in_sample: bool = True) -> Ints:
        """Give the relative horizon that the inner forecaster must answer."""
        positions = self.inner.shown(0, self.asked.max() + 1)
        wanted, future = np.isin(positions, self.asked), positions >= self.cutoff
        needed = wanted & (future | in_sample)
        if not self._may_skip(positions[future]):
            needed |= future
        return self.inner.distances(positions[needed])

    def exogenous_for(self, distances: Ints, *, look_ahead: bool) -> pd.DataFrame:
        """Give the X that goes with a relative horizon.

        Past rows are left out unless they are asked for, as some forecasters would take them for
        the future. Rows beyond the horizon stay only for those that may `look_ahead`.
        """
        assert self.exogenous is not None
        positions, covered = self.inner.at_distances(distances), self.exogenous.positions
        future = positions[positions >= self.cutoff]
        if not self.past.differences.is_differenced.any():
            future = np.intersect1d(future, np.hstack([self.asked, covered, self.inner.holidays]))
        start = max(positions[-1] + 1, self.cutoff)
        rest = int(np.sum(covered >= start)) + len(self.inner.hidden)
        beyond = self.inner.shown(start, start + rest * look_ahead)
        beyond = beyond[np.logical_and.accumulate(np.isin(beyond, covered))]
        past = self.inner.shown(0, self.cutoff if positions[0] < self.cutoff else 0)
        if len(past):  # as far back as X goes without a break
            lacking = self.exogenous.lacking(past, self.holidays(self.cutoff))
            past = past[past > lacking[lacking < positions[0]].max(initial=-1)]
        return self.exogenous_rows(np.concatenate([past, future, beyond]))

    def read(self, answer: pd.DataFrame | None, distances: Ints) -> Floats:
        """Lay the inner forecaster's answer out by step, with NaN at the others."""
        width = max(self.cutoff, self.asked.max() + 1)
        values = np.full((len(self.past.names), width), np.nan)
        positions = np.empty(0, np.int64) if answer is None else self.inner.positions(answer.index)
        needed = self.inner.at_distances(distances[distances > 0])
        if len(absent := np.setdiff1d(needed[needed < width], positions)):
            raise ValueError(
                f"The inner forecaster made no forecast for {first_few(self.past.names)} at "
                f"{self.past.timeline.labels_at(absent[:1])[0]}, so no later level is known. A "
                "pooled forecaster does that if series end at different times: cut them to a "
                "common end, or use pooling='local'."
            )
        if answer is not None:
            wanted = (positions >= 0) & (positions < width)
            values[:, positions[wanted]] = answer.to_numpy(float).T[:, wanted]
        return values

    def levels(self, differences: Floats) -> Floats:
        """Give the levels at the horizon, from what `read` gave."""
        return self.past.restore(differences, self.holidays(differences.shape[1]), self.asked)

    def errors(self, variances: Floats, *, full: bool) -> Floats:
        """Give the horizon's standard errors or `full` covariance, from what `read` gave."""
        holidays, regressors = self.holidays(variances.shape[1]), np.empty((0, self.cutoff))
        if self.exogenous is not None:
            regressors = self.exogenous.numbers(holidays)
        return np.array(self.past.errors(variances, regressors.T, holidays, self.asked, full=full))

    def holidays(self, width: int) -> Bools:
        """Mark the holidays among the first steps, and at least among all past ones."""
        return np.isin(np.arange(max(width, self.cutoff)), self.inner.holidays)

    def _may_skip(self, future: Ints) -> bool:
        """Without differences no step builds on another, so X may lack those not asked for."""
        if self.exogenous is None or self.past.differences.is_differenced.any():
            return False
        return len(self.exogenous.lacking(future, self.holidays(future.max(initial=0) + 1))) > 0
