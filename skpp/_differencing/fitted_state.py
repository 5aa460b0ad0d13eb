"""A whole fit: the evidence for every order, and a differencer for every instance."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import pandas as pd

from skpp._differencing import fitting
from skpp._differencing.differences import Differences
from skpp._differencing.series_group import SeriesGroup
from skpp._input.instances import SINGLE, Key
from skpp._orders import search
from skpp._orders.search import Choice
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts, is_last
from skpp._statistics.block import MIN_LENGTH, Floats
from skpp._timeline.observations import Observations, TimeSeries, from_grid
from skpp._timeline.timeline import Timeline
from skpp._warnings import WarningReport, first_few

Instances: TypeAlias = Mapping[Key, TimeSeries]


@dataclass(frozen=True, eq=False)
class FittedState:
    """The fitted state of either transformer. It never changes: `updated` makes a new one."""

    settings: Settings
    columns: list[Hashable]
    verdicts: Verdicts
    shared: Choice | None
    differencers: dict[Key, SeriesGroup]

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
        with WarningReport() as report:
            return cls._test(_remember(data), columns, settings, n_jobs, None, report)

    @classmethod
    def _test(
        cls,
        memories: Mapping[Key, Observations],
        columns: list[Hashable],
        settings: Settings,
        n_jobs: int | None,
        shared: Choice | None,
        report: WarningReport,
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
        memories: Mapping[Key, Observations],
    ) -> Self:
        """Build the model from the parts that are stored."""
        chosen = verdicts[is_last(verdicts)].reshape(len(memories), len(columns))
        differencers = {}
        for (key, observations), own in zip(memories.items(), chosen, strict=True):
            filter_ = Differences(own["order"], own["period"], own["mean"])
            names = _series_names(key, columns)
            differencers[key] = SeriesGroup(filter_, observations, names, settings.fill == "mean")
        return cls(settings, columns, verdicts, shared, differencers)

    @property
    def keys(self) -> list[Key]:
        """The key of every instance."""
        return list(self.differencers)

    def __contains__(self, key: Key) -> bool:
        return key in self.differencers

    def instance(self, key: Key) -> SeriesGroup:
        """Return one instance as a group of its own."""
        return self.differencers[key]

    @property
    def orders(self) -> Differences:
        """The differences of every series."""
        chosen = self.verdicts[is_last(self.verdicts)]
        return Differences(chosen["order"], chosen["period"], chosen["mean"])

    @property
    def names(self) -> list[Hashable]:
        """The name of every series, instance by instance."""
        return [name for group in self.differencers.values() for name in group.names]

    def transform(
        self,
        data: Instances,
        history: Instances | None,
        report: WarningReport,
        *,
        inverse: bool = False,
    ) -> dict[Key, Floats]:
        """Difference each instance's rows, or restore their levels."""
        self.check_keys(data)
        if history is not None and (absent := [key for key in data if key not in history]):
            raise ValueError(f"history has no rows for {first_few(absent)}. Pass every instance's.")
        method = SeriesGroup.inverse_transform if inverse else SeriesGroup.transform
        return {
            key: method(self.differencers[key], rows, (history or {}).get(key), report)
            for key, rows in data.items()
        }

    def transform_training(self) -> dict[Key, Floats]:
        """Difference the rows just fitted, which need no placing."""
        return {
            key: from_grid(
                each.differences.apply(each.observations.values, fill=each.fill),
                each.observations.positions,
            )
            for key, each in self.differencers.items()
        }

    def updated(self, data: Instances, report: WarningReport, *, rewind: bool = False) -> Self:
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
        like = max((each.observations for each in differencers.values()), key=len).timeline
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


def _remember(data: Instances, like: Timeline | None = None) -> dict[Key, Observations]:
    """Give each instance its calendar. One too short to show its own borrows a longer one's."""
    memories = {}
    for key in sorted(data, key=lambda key: -data[key].values.shape[1]):
        values, labels = data[key]
        if labels is None and key != SINGLE:
            labels = pd.RangeIndex(values.shape[1])
        memories[key] = Observations.from_series(
            TimeSeries(values, labels), like if values.shape[1] < MIN_LENGTH else None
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
