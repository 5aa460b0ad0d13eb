"""A whole fit: the evidence for every order, and a differencer for every instance."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import pandas as pd

from skpp._differencing import fitting
from skpp._differencing.difference_filter import DifferenceFilter
from skpp._differencing.differencer import Differencer
from skpp._orders import search
from skpp._orders.search import Choice
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts, is_last
from skpp._statistics.block import MIN_LENGTH, Floats
from skpp._timeline.memory import Memory, Rows, gather
from skpp._timeline.timeline import Timeline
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
    shared: Choice | None
    differencers: dict[Key, Differencer]

    @classmethod
    def fit(
        cls,
        data: Instances,
        columns: list[Hashable],
        settings: Settings,
        n_jobs: int | None,
    ) -> Self:
        """Choose the orders, and warn of whatever makes them less sure."""
        longest = max(rows.values.shape[1] for rows in data.values())
        if longest < MIN_LENGTH:
            raise ValueError(
                f"X has {longest} sample(s), but the test needs at least {MIN_LENGTH} rows. Rows "
                "are time and columns are series; transpose X if it is the other way round."
            )
        with Report() as report:
            return cls._test(_remember(data), columns, settings, n_jobs, None, report)

    @classmethod
    def _test(
        cls,
        memories: Mapping[Key, Memory],
        columns: list[Hashable],
        settings: Settings,
        n_jobs: int | None,
        shared: Choice | None,
        report: Report,
    ) -> Self:
        verdicts, shared = fitting.choose(list(memories.values()), settings, n_jobs, shared)
        model = cls.assemble(settings, columns, verdicts, shared, memories)
        fitting.report_doubts(list(model.differencers.values()), verdicts, settings, report)
        return model

    @classmethod
    def assemble(
        cls,
        settings: Settings,
        columns: list[Hashable],
        verdicts: Verdicts,
        shared: Choice | None,
        memories: Mapping[Key, Memory],
    ) -> Self:
        """Build the model from the parts that are stored."""
        chosen = verdicts[is_last(verdicts)].reshape(len(memories), len(columns))
        differencers = {}
        for (key, memory), own in zip(memories.items(), chosen, strict=True):
            filter_ = DifferenceFilter(own["order"], own["period"], own["mean"])
            names = _series_names(key, columns)
            differencers[key] = Differencer(filter_, memory, names, settings.fill == "mean")
        return cls(settings, columns, verdicts, shared, differencers)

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
        """Remember more rows of some or all instances, and test those of a panel that are new."""
        depth = len(next(iter(self.differencers)))
        joining = {
            key: rows
            for key, rows in data.items()
            if key not in self.differencers and len(key) == depth
        }
        known = {key: rows for key, rows in data.items() if key not in joining}
        self.check_keys(known)
        differencers = self.differencers | {
            key: self.differencers[key].updated(rows, report, rewind=rewind)
            for key, rows in known.items()
        }
        if not joining:
            return replace(self, differencers=differencers)
        like = max((each.memory for each in differencers.values()), key=len).timeline
        new = self._test(
            _remember(joining, like), self.columns, self.settings, None, self.shared, report
        )
        verdicts = search.numbered([self.verdicts, new.verdicts])
        return replace(self, verdicts=verdicts, differencers=differencers | new.differencers)

    def check_keys(self, data: Instances) -> None:
        """Raise unless every instance is known."""
        unknown = [key for key in data if key not in self.differencers]
        if unknown and len(unknown[0]) != (depth := len(next(iter(self.differencers)))):
            fitted = "a panel. Pass the data with its" if depth else "one table. Pass data without"
            raise ValueError(f"The fit was on {fitted} instance levels.")
        if unknown:
            raise ValueError(
                f"The fit did not include {first_few(unknown)}, so no order is known there. Add "
                "new instances with update() first."
            )


def _remember(data: Instances, like: Timeline | None = None) -> dict[Key, Memory]:
    """Give each instance its calendar. One too short to show its own borrows a longer one's."""
    memories = {}
    for key in sorted(data, key=lambda key: -data[key].values.shape[1]):
        values, labels = data[key]
        if labels is None and key != SINGLE:
            labels = pd.RangeIndex(values.shape[1])
        memories[key] = Memory.of(
            Rows(values, labels), like if values.shape[1] < MIN_LENGTH else None
        )
        like = like or memories[key].timeline
    return {key: memories[key] for key in data}


def _series_names(key: Key, columns: list[Hashable]) -> Sequence[Hashable]:
    """Name a series by its column, its instance, or both: whichever tells it from the others."""
    if key == SINGLE:
        return columns
    if len(columns) == 1:
        return [key[0] if len(key) == 1 else key]
    return [(*key, column) for column in columns]
