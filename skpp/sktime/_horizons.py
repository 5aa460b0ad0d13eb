"""Turning the horizon that a user asks for into the gapless one that undoing differences needs."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp._differencing.differencer import Differencer
from skpp._differencing.model import Key, Model
from skpp._forecasting.levels import first_usable
from skpp._statistics.block import Floats, Ints
from skpp._timeline import calendars
from skpp._warnings import first_few
from skpp.sktime import _panels

MAX_STEPS = 1_000_000

_NO_EXOGENOUS = (
    "The exogenous X has no row for {series} at {time}. A level is the sum of all differences "
    "before it, so X must cover every step up to the last of fh."
)
_NO_FORECAST = (
    "The inner forecaster made no forecast for {series} at {time}, so no later level is known. "
    "A pooled forecaster does that if series end at different times: cut them to a common end, "
    "or use pooling='local'."
)
_WITHIN_A_DAY = pd.offsets.Hour, pd.offsets.Minute, pd.offsets.Second, pd.offsets.Milli


class Targets(NamedTuple):
    """Times of one instance: steps from its cutoff, labels, and positions in its memory.

    Future positions count on from the cutoff. A past time that was never observed is at -1.
    """

    steps: Ints
    labels: pd.Index
    positions: Ints


@dataclass(frozen=True)
class Plan:
    """What each instance is asked for, and the steps that the inner forecaster must predict.

    The future steps are the same for all instances. The past ones are not, because each instance
    has differences only from its own first usable row on.
    """

    model: Model
    freq: pd.offsets.BaseOffset | None
    wanted: dict[Key, Targets]
    past: dict[Key, Ints]
    future: Ints

    @classmethod
    def of(cls, fh: ForecastingHorizon, model: Model, cutoff: pd.Index) -> Self:
        """Plan for every instance from its own cutoff."""
        freq, wanted, past = getattr(cutoff, "freq", None), {}, {}
        for key, differencer in model.differencers.items():
            targets = wanted[key] = _targets(fh.to_pandas(), fh.is_relative, differencer, freq)
            usable = targets.positions >= first_usable(differencer)
            past[key] = targets.steps[usable & (targets.steps <= 0)]
        if (last := max(targets.steps.max() for targets in wanted.values())) > MAX_STEPS:
            raise ValueError(f"fh reaches at most {MAX_STEPS:,} steps, not {last:,}. Shorten it.")
        return cls(model, freq, wanted, past, np.arange(1, last + 1))

    def steps(self, key: Key) -> Ints:
        """Give the steps that one instance needs."""
        return np.append(self.past[key], self.future)

    def common_steps(self) -> Ints:
        """Give the steps that every instance needs."""
        return np.append(reduce(np.intersect1d, self.past.values()), self.future)

    def without_past(self) -> Self:
        """Leave out the in-sample steps."""
        return replace(self, past={key: steps[:0] for key, steps in self.past.items()})

    def timelines(self, predicted: pd.Series | pd.DataFrame | None) -> dict[Key, Floats]:
        """Lay the inner forecaster's output along each instance's positions, NaN elsewhere."""
        spans = {} if predicted is None else _panels.spans(predicted.index)
        values = None if predicted is None else pd.DataFrame(predicted).to_numpy(float).T
        timelines = {}
        for key, differencer in self.model.differencers.items():
            size = differencer.memory.cutoff + len(self.future)
            timeline = timelines[key] = np.full((len(self.model.columns), size), np.nan)
            if values is not None and len(self.steps(key)):
                inner = self._inner_targets(key)
                found = spans[key].labels.get_indexer(inner.labels)
                self._require(found >= 0, inner, key, _NO_FORECAST)
                known = (found >= 0) & (inner.positions >= 0)
                timeline[:, inner.positions[known]] = values[:, spans[key].positions[found[known]]]
        return timelines

    def check_exogenous(self, X: pd.DataFrame) -> None:
        """Raise unless X has a row for every future step."""
        if not len(self.future):
            return
        spans = _panels.spans(X.index)
        for key in self.wanted:
            inner = self._inner_targets(key)
            present = inner.labels.isin(spans[key].labels if key in spans else [])
            self._require(present, inner, key, _NO_EXOGENOUS)

    def missing_freq(self, inner: BaseForecaster) -> pd.offsets.BaseOffset | None:
        """Give the frequency if the inner forecaster pools a panel whose index has lost it."""
        lost = isinstance(inner.cutoff, pd.DatetimeIndex) and inner.cutoff.freq is None
        if not lost or hasattr(inner, "forecasters_"):  # a clone per series infers its own
            return None
        return _cutoff(next(iter(self.model.differencers.values())), self.freq).freq

    def _inner_targets(self, key: Key) -> Targets:
        return _targets(pd.Index(self.steps(key)), True, self.model.differencers[key], self.freq)

    def _require(self, present: np.ndarray, inner: Targets, key: Key, fault: str) -> None:
        if len(absent := inner.labels[~present & (inner.steps > 0)]):
            series = first_few(self.model.differencers[key].names)
            raise ValueError(fault.format(series=series, time=absent[0]))


def _targets(
    times: pd.Index, relative: bool, differencer: Differencer, freq: pd.offsets.BaseOffset | None
) -> Targets:
    known = differencer.memory.until_cutoff().labels
    assert known is not None
    cutoff = _cutoff(differencer, freq)
    fh = ForecastingHorizon(times, is_relative=relative, freq=getattr(cutoff, "freq", None))
    labels = fh.to_absolute_index(cutoff)
    counted = relative and times.dtype.kind == "i"
    steps = times.to_numpy() if counted else _count_steps(labels, cutoff, known)
    positions = np.where(steps > 0, len(known) - 1 + steps, known.get_indexer(labels))
    return Targets(steps, labels, positions)


def _cutoff(differencer: Differencer, freq: pd.offsets.BaseOffset | None) -> pd.Index:
    """Give an instance's last label, with the frequency that sktime counts steps in."""
    memory = differencer.memory.until_cutoff()
    assert memory.labels is not None
    if not isinstance(memory.labels, pd.DatetimeIndex):
        return memory.labels[-1:]
    freq = freq or memory.freq or calendars.frequency(memory.labels)
    if freq is None:
        raise ValueError(
            "sktime cannot count steps on dates without a frequency. Give the index one with "
            "asfreq(), or number irregular rows with reset_index(drop=True)."
        )
    return pd.DatetimeIndex(memory.labels[-1:], freq=freq)


def _count_steps(labels: pd.Index, cutoff: pd.Index, known: pd.Index) -> Ints:
    """Count rows from the cutoff. sktime counts hours by the wall clock, and integers by ones."""
    freq = getattr(cutoff, "freq", None)
    if isinstance(labels, pd.DatetimeIndex) and isinstance(freq, _WITHIN_A_DAY):
        step = pd.Timedelta(freq)
    elif known.dtype.kind == "i" and isinstance(even := calendars.infer(known), calendars.Even):
        step = even.step
        if (labels <= cutoff[0]).any() and step > 1:
            raise ValueError(
                f"sktime cannot predict in-sample on integer labels {step} apart. Number the rows "
                "with reset_index(drop=True)."
            )
    else:
        horizon = ForecastingHorizon(labels, is_relative=False, freq=freq)
        return horizon.to_relative(cutoff).to_numpy().astype(np.int64)
    steps = (labels - cutoff[0]) // step
    if len(between := labels[cutoff[0] + steps * step != labels]):
        raise ValueError(f"fh holds {between[0]}, but the rows are {step} apart. Ask for those.")
    return steps.to_numpy()
