"""The exogenous rows that the forecaster inside `DifferencedForecaster` is shown."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from skpp._forecasting import exogenous
from skpp._forecasting.levels import Past
from skpp._input.instances import Key
from skpp._statistics.block import Bools, Floats, Ints
from skpp._warnings import first_few
from skpp.sktime import _panels

_WHY_FUTURE = (
    "A level is the sum of all differences before it, so X must cover every step up to the last "
    "of fh. In evaluate(), pass a cv_X whose horizon has no gaps."
)
_WHY_PAST = "Pass X with every row of y, in update() too."


def by_instance(X: pd.DataFrame | None) -> dict[Key, pd.DataFrame]:
    """Split X, leaving each part its time labels as its index."""
    if X is None:
        return {}
    spans = _panels.spans(X.index)
    return {key: X.iloc[span.positions].set_axis(span.labels) for key, span in spans.items()}


@dataclass(frozen=True)
class Exogenous:
    """One instance's X, with steps for an index."""

    frame: pd.DataFrame
    past: Past
    differenced: bool

    @classmethod
    def of(
        cls,
        remembered: pd.DataFrame | None,
        given: pd.DataFrame | None,
        past: Past,
        *,
        differenced: bool,
    ) -> Self:
        """Take the rows `given`, and remembered ones for any other steps of the past."""
        parts = []
        for frame, stop in ((remembered, len(past.observations)), (given, np.inf)):
            if frame is not None:
                positions, placed = past.timeline.positions_of(frame.index)
                wanted = placed & (positions >= 0) & (positions < stop)
                parts.append(frame[wanted].set_axis(positions[wanted]))
        if len(parts) == 2:
            parts[0] = parts[0][~parts[0].index.isin(parts[1].index)].reindex(
                columns=parts[1].columns
            )
        whole = pd.concat([part for part in parts if len(part)] or parts[-1:] or [pd.DataFrame()])
        return cls(whole.sort_index(), past, differenced)

    @property
    def positions(self) -> Ints:
        """The steps that have a row."""
        return self.frame.index.to_numpy(dtype=np.int64)

    def numbers(self, holidays: Bools) -> Floats:
        """Give the numeric columns as they are shown, with a column per past step."""
        cutoff = len(self.past.observations)
        if self.differenced and self.past.differences.is_differenced.any():
            return self._differences(holidays)[:, :cutoff]
        return exogenous.numeric(self.frame.reindex(range(cutoff)).infer_objects())

    def lacking(self, positions: Ints, holidays: Bools) -> Ints:
        """Pick the steps that need a row and have none."""
        return np.setdiff1d(positions[~self._without_y(holidays)[positions]], self.positions)

    def rows(self, positions: Ints, holidays: Bools) -> pd.DataFrame:
        """Give rows without holes. Where y has no value, X needs none either."""
        excused = self._without_y(holidays)
        self._require(self.lacking(positions, holidays))
        if self.differenced and self.past.differences.is_differenced.any():
            return pd.DataFrame(
                self._differences(holidays, positions)[:, positions].T, columns=self.frame.columns
            )
        rows = self.frame.iloc[
            np.maximum(np.searchsorted(self.positions, positions, side="right") - 1, 0)
        ]
        absent = ~np.isin(positions, self.positions)
        blank = (rows.isna().to_numpy() & excused[positions, None]) | absent[:, None]
        if not blank.any():
            return rows
        # The mean goes with the mean difference that y is given; other columns repeat a neighbour.
        rows, filled = rows.copy(), self.frame.ffill().bfill().loc[rows.index]
        for i in np.flatnonzero(blank.any(axis=0)):
            column = self.frame.iloc[:, i]
            usual = (
                column.loc[: len(self.past.observations) - 1].mean()
                if column.dtype.kind == "f"
                else filled.iloc[:, i].array
            )
            rows.isetitem(i, rows.iloc[:, i].mask(blank[:, i], usual))
        return rows

    def _differences(self, holidays: Bools, positions: Ints | None = None) -> Floats:
        """Bridge X where y is bridged, which keeps a linear relation between the two exact."""
        without_y = self._without_y(holidays)
        values = exogenous.read(self.frame.reindex(range(len(holidays))).infer_objects())
        if positions is not None:
            warmup = int(self.past.differences.warmup.max())
            self._require(np.flatnonzero(~without_y[: positions[0]])[-warmup:])
        return exogenous.difference_with_imputation(values, self.past, holidays, without_y)

    def _without_y(self, holidays: Bools) -> Bools:
        without = holidays.copy()
        without[: len(self.past.observations)] = np.isnan(self.past.observations.values).all(axis=0)
        return without

    def _require(self, positions: Ints) -> None:
        if len(absent := np.setdiff1d(positions, self.positions)):
            why = _WHY_FUTURE if absent[0] >= len(self.past.observations) else _WHY_PAST
            time = self.past.timeline.labels_at(absent[:1])[0]
            raise ValueError(
                f"The exogenous X has no row for {first_few(self.past.names)} at {time}. {why}"
            )
