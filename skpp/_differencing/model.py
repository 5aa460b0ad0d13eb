"""A whole fit: the evidence for every order, and a differencer for every instance."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self, TypeAlias

import numpy as np

from skpp._differencing.difference_filter import DifferenceFilter
from skpp._differencing.differencer import Differencer
from skpp._orders import data_warnings, search
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts
from skpp._statistics.block import MIN_LENGTH, Floats
from skpp._timeline.memory import Memory, Rows, gather
from skpp._warnings import Report, first_few

# An instance is one table of series on a shared time axis. A panel has one per key; anything
# else has just one, whose key is SINGLE.
Key: TypeAlias = tuple[Hashable, ...]
Instances: TypeAlias = Mapping[Key, Rows]
SINGLE: Key = ()


@dataclass(frozen=True, eq=False)
class Model:
    """The fitted state of either transformer. It never changes: `updated` makes a new one."""

    settings: Settings
    columns: list[Hashable]
    verdicts: Verdicts
    differencers: dict[Key, Differencer]

    @classmethod
    def fit(
        cls,
        data: Instances,
        columns: list[Hashable],
        settings: Settings,
        *,
        n_jobs: int | None,
    ) -> Self:
        """Choose the orders, and warn of whatever makes them less sure."""
        longest = max(rows.values.shape[1] for rows in data.values())
        if longest < MIN_LENGTH:
            raise ValueError(
                f"X has {longest} sample(s), but the test needs at least {MIN_LENGTH} rows. Rows "
                "are time and columns are series; transpose X if it is the other way round."
            )
        memories = _remember(data)
        verdicts = search.find_orders([m.values for m in memories.values()], settings, n_jobs)
        model = cls.assemble(settings, columns, verdicts, memories)
        with Report() as report:
            model._caution(report)
        return model

    @classmethod
    def assemble(
        cls,
        settings: Settings,
        columns: list[Hashable],
        verdicts: Verdicts,
        memories: Mapping[Key, Memory],
    ) -> Self:
        """Build the model from the parts that are stored."""
        chosen = verdicts[search.is_last(verdicts)].reshape(len(memories), len(columns))
        differencers = {}
        for (key, memory), own in zip(memories.items(), chosen, strict=True):
            period = np.where(own["seasonal_order"], settings.sp or 1, 1)
            filter_ = DifferenceFilter(own["order"], period, own["mean"])
            names = _series_names(key, columns)
            differencers[key] = Differencer(filter_, memory, names, settings.fill == "mean")
        return cls(settings, columns, verdicts, differencers)

    @property
    def names(self) -> list[Hashable]:
        """The name of every series, instance by instance."""
        return [name for differencer in self.differencers.values() for name in differencer.names]

    def transform(
        self, data: Instances, history: Instances | None, report: Report, *, inverse: bool = False
    ) -> dict[Key, Floats]:
        """Difference each instance's rows, or restore their levels."""
        self.check_keys(data)
        if history is not None and (absent := [key for key in data if key not in history]):
            raise ValueError(f"history has no rows for {first_few(absent)}. Pass every instance's.")
        method = Differencer.inverse_transform if inverse else Differencer.transform
        return {
            key: method(self.differencers[key], rows, (history or {}).get(key), report)
            for key, rows in data.items()
        }

    def transform_training(self) -> dict[Key, Floats]:
        """Difference the rows just fitted, which need no placing."""
        return {
            key: gather(each.filter.apply(each.memory.values, fill=each.fill), each.memory.steps)
            for key, each in self.differencers.items()
        }

    def updated(self, data: Instances, report: Report, *, rewind: bool = False) -> Self:
        """Remember more rows of some or all instances."""
        self.check_keys(data)
        new = {
            key: self.differencers[key].updated(rows, report, rewind=rewind)
            for key, rows in data.items()
        }
        return replace(self, differencers=self.differencers | new)

    def check_keys(self, data: Instances) -> None:
        """Raise unless every instance is known."""
        unknown = [key for key in data if key not in self.differencers]
        if SINGLE in unknown:
            raise ValueError("The fit was on a panel. Pass the data with its instance levels.")
        if unknown:
            raise ValueError(
                f"The fit did not include {first_few(unknown)}, so no order is known there. Fit "
                "on every instance that you transform."
            )

    def _caution(self, report: Report) -> None:
        names, verdicts = self.names, self.verdicts
        lengths = verdicts["length"][search.is_first(verdicts)]
        tested = lengths >= MIN_LENGTH
        report.add(data_warnings.TOO_SHORT, compress(names, ~tested))
        report.add(
            data_warnings.SHORT, compress(names, tested & (lengths < data_warnings.RELIABLE_LENGTH))
        )
        for each, own in zip(
            self.differencers.values(), lengths.reshape(-1, len(self.columns)), strict=True
        ):
            memory, seasonal = each.memory, each.filter.period > 1
            if own.min() < len(memory.steps):
                gapped = data_warnings.has_gaps(memory.rows.values) & (own >= MIN_LENGTH)
                report.add(data_warnings.GAPS, compress(each.names, gapped))
            if seasonal.any() and (timeline := memory.timeline):
                if len(memory) > len(timeline.steps) + len(timeline.holidays()):
                    report.add(data_warnings.MISSING_STEPS, compress(each.names, seasonal))
                if not timeline.regular and timeline.labels.dtype.kind != "i":
                    report.add(data_warnings.NO_CALENDAR, compress(each.names, seasonal))
        overlagged = np.unique(verdicts["series"][verdicts["too_many_lags"]])
        report.add(
            data_warnings.TOO_MANY_LAGS, (names[i] for i in overlagged), repr(self.settings.lags)
        )
        if self.settings.difference:
            unresolved = search.is_unresolved(verdicts)[search.is_last(verdicts)]
            report.add(data_warnings.NON_STATIONARY, compress(names, unresolved))


def _remember(data: Instances) -> dict[Key, Memory]:
    """Give each instance its calendar. One too short to show its own borrows the longest's."""
    longest = max(data, key=lambda key: data[key].values.shape[1])
    first = Memory.of(data[longest])
    return {
        key: first
        if key == longest
        else Memory.of(rows, first.timeline if rows.values.shape[1] < MIN_LENGTH else None)
        for key, rows in data.items()
    }


def _series_names(key: Key, columns: list[Hashable]) -> Sequence[Hashable]:
    """Name a series by its column, its instance, or both: whichever tells it from the others."""
    if key == SINGLE:
        return columns
    if len(columns) == 1:
        return [key[0] if len(key) == 1 else key]
    return [(*key, column) for column in columns]
