"""The fitted state of `DifferencedForecaster`: which inner model serves which instances."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from sktime.datatypes import update_data
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp._differencing.fitted_state import FittedState
from skpp._forecasting import exogenous
from skpp._forecasting.levels import Past
from skpp._input.instances import Key
from skpp._statistics.block import Floats
from skpp._warnings import DataWarning, WarningReport, WarningTemplate
from skpp.sktime import _panels
from skpp.sktime._inner import calls, labels, traits
from skpp.sktime._inner.calls import Form, Instances
from skpp.sktime._inner.exogenous_rows import Exogenous, by_instance
from skpp.sktime._inner.instance import Instance
from skpp.sktime._inner.labels import Origin

_POOLED = WarningTemplate(
    DataWarning,
    "The inner forecaster pools its series, but {series} take other differences than the rest, "
    "so one model learns levels and changes alike. Set shared_order=True in the transformer.",
)


class Group(NamedTuple):
    """A fitted inner forecaster, and the instances it serves."""

    forecaster: BaseForecaster
    keys: list[Key]


@dataclass(frozen=True)
class InnerModels:
    """It never changes: `updated` makes a new one.

    Attributes
    ----------
    X : DataFrame or None
        All exogenous rows seen.
    groups : list of Group
        The first serves the instances of the fit. Those that join later get a model of their own,
        unless they can share that one.
    """

    model: FittedState
    form: Form
    X: pd.DataFrame | None
    difference_X: bool | None
    origins: dict[Key, Origin]
    groups: list[Group]

    @classmethod
    def fit(
        cls,
        forecaster: BaseForecaster,
        model: FittedState,
        form: Form,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
        difference_X: bool | None,
        report: WarningReport,
    ) -> Self:
        """Fit one inner forecaster on all instances."""
        models = cls(model, form, None if X is None else X.copy(), difference_X, {}, [])
        models._check(forecaster, model.keys, report)
        return models.with_group(forecaster, model.keys, fh)

    def updated(
        self,
        forecaster: BaseForecaster,
        model: FittedState,
        firsts: Mapping[Key, pd.Index],
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
        update_params: bool,
        report: WarningReport,
    ) -> Self:
        """Follow a model that has remembered more rows, each instance's from its first label on."""
        known = None if self.X is None else update_data(self.X, X)
        new = replace(self, model=model, X=known)
        joining = [key for key in model.keys if key not in self.origins]
        if joining:
            new._check(forecaster, joining, report)
        shared = bool(joining) and traits.shares_a_model(forecaster)
        pasts = new.pasts(model.keys)
        origins = labels.continued(
            self.origins, self.pasts(list(self.origins)), pasts, joining if shared else []
        )
        if origins is None:
            return replace(new, origins={}, groups=[]).with_group(forecaster, list(pasts), fh)

        starts = {}
        for key, first in firsts.items():
            step = int(pasts[key].timeline.positions_of(first)[0][0])
            cutoff = 0 if key in joining else self.model.instance(key).observations.cutoff
            starts[key] = min(step, cutoff)
        new, groups = replace(new, origins=origins), []
        with_X = X is not None and known is not None
        instances = new._instances({key: pasts[key] for key in origins}, with_X, None)
        for inner, keys in self.groups:
            keys = _panels.sort_keys(keys + joining) if shared else keys
            if starts.keys() & keys:
                own = {key: instances[key] for key in keys}
                inner = calls.update(inner, own, starts, self.form, update_params)
            groups.append(Group(inner, keys))
        new = replace(new, groups=groups)
        return new.with_group(forecaster, joining, fh) if joining and not shared else new

    def instances(self, X: pd.DataFrame | None, fh: ForecastingHorizon) -> dict[Key, Instance]:
        """Prepare every instance to answer a horizon."""
        return self._instances(self.pasts(self.model.keys), X is not None, fh, X)

    def levels(self, instances: Instances) -> dict[Key, Floats]:
        """Forecast the levels."""
        differences = self._ask("predict", instances)
        return {key: instances[key].levels(each) for key, each in differences.items()}

    def errors(self, instances: Instances, *, full: bool = False) -> dict[Key, Floats]:
        """Give the levels' standard errors, or their `full` covariance."""
        variances = self._ask("predict_var", instances)
        return {key: instances[key].errors(each, full=full) for key, each in variances.items()}

    def with_group(
        self, forecaster: BaseForecaster, keys: list[Key], fh: ForecastingHorizon | None
    ) -> Self:
        """Fit another inner forecaster, on these instances."""
        keys = _panels.sort_keys(keys)  # sktime's pooled models warn of any other order
        pasts = self.pasts(keys)
        origins = labels.choose_origins(pasts, forecaster)
        new = replace(self, origins=self.origins | origins)
        inner = calls.fit(forecaster, new._instances(pasts, self.X is not None, fh), self.form)
        return replace(new, groups=[*self.groups, Group(inner, keys)])

    def pasts(self, keys: list[Key]) -> dict[Key, Past]:
        """Bridge these instances' remembered rows."""
        return {key: Past.from_group(self.model.instance(key)) for key in keys}

    def _instances(
        self,
        pasts: Mapping[Key, Past],
        with_X: bool,
        fh: ForecastingHorizon | None,
        X: pd.DataFrame | None = None,
    ) -> dict[Key, Instance]:
        remembered, given, instances = by_instance(self.X if with_X else None), by_instance(X), {}
        for key, past in pasts.items():
            own = None
            if with_X:
                own = Exogenous.of(
                    remembered.get(key), given.get(key), past, differenced=bool(self.difference_X)
                )
            instances[key] = Instance.of(past, self.origins[key], own, fh)
        return instances

    def _ask(self, method: str, instances: Instances) -> dict[Key, Floats]:
        answers: dict[Key, Floats] = {}
        for forecaster, keys in self.groups:
            own = {key: instances[key] for key in keys}
            answers |= calls.ask(forecaster, method, own, self.form)
        return answers

    def _check(self, forecaster: BaseForecaster, keys: list[Key], report: WarningReport) -> None:
        """Refuse or report what is doubtful about instances that are new to the model."""
        if len(self.model.keys) > 1 and traits.is_pooled(forecaster):
            report.add(_POOLED, _differenced_unusually(self.model))
        frames = by_instance(self.X)
        for key in (key for key in keys if key in frames):
            X, group = frames[key], self.model.instance(key)
            if self.difference_X:
                exogenous.read(X)
                exogenous.require_equal_differences(group.differences, group.names)
            elif self.difference_X is None:
                past = Past.from_group(group)
                own = Exogenous.of(X, None, past, differenced=False)
                exogenous.check_undifferenced(
                    group, own.numbers(past.observations.holidays), report
                )


def _differenced_unusually(model: FittedState) -> list[Hashable]:
    """Name the series whose differences are not those of most instances."""
    by_series = np.array([model.orders.period, model.orders.order])
    kinds = by_series.reshape(2, len(model.keys), -1).swapaxes(0, 1)
    distinct, counts = np.unique(kinds, axis=0, return_counts=True)
    odd = (kinds != distinct[counts.argmax()]).any(axis=1)
    return list(compress(model.names, odd.flat))
