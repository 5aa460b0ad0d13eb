"""The fitted state of `DifferencedForecaster`: which inner model serves which instances."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sktime.datatypes import update_data
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skpp._differencing.model import Key, Model
from skpp._forecasting import exogenous
from skpp._forecasting.levels import Past
from skpp._statistics.block import Floats
from skpp._warnings import Cause, DataWarning, Report
from skpp.sktime import _panels
from skpp.sktime._inner import calls, labels, traits
from skpp.sktime._inner.calls import Form, Instances
from skpp.sktime._inner.exogenous_rows import Exogenous, by_instance
from skpp.sktime._inner.instance import Instance
from skpp.sktime._inner.labels import Origin

_POOLED = Cause(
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

    model: Model
    form: Form
    X: pd.DataFrame | None
    difference_X: bool | None
    origins: dict[Key, Origin]
    groups: list[Group]

    @classmethod
    def fit(
        cls,
        forecaster: BaseForecaster,
        model: Model,
        form: Form,
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
        difference_X: bool | None,
        report: Report,
    ) -> Self:
        """Fit one inner forecaster on all instances."""
        models = cls(model, form, None if X is None else X.copy(), difference_X, {}, [])
        models._check(forecaster, list(model.differencers), report)
        return models._with_group(forecaster, list(model.differencers), fh)

    def updated(
        self,
        forecaster: BaseForecaster,
        model: Model,
        firsts: Mapping[Key, pd.Index],
        X: pd.DataFrame | None,
        fh: ForecastingHorizon | None,
        update_params: bool,
        report: Report,
    ) -> Self:
        """Follow a model that has remembered more rows, each instance's from its first label on."""
        known = None if self.X is None else update_data(self.X, X)
        new = replace(self, model=model, X=known)
        joining = [key for key in model.differencers if key not in self.origins]
        if joining:
            new._check(forecaster, joining, report)
        shared = bool(joining) and traits.shares_a_model(forecaster)
        pasts = new._pasts(list(model.differencers))
        origins = labels.continued(
            self.origins, self._pasts(list(self.origins)), pasts, joining if shared else []
        )
        if origins is None:
            return replace(new, origins={}, groups=[])._with_group(forecaster, list(pasts), fh)

        starts = {}
        for key, first in firsts.items():
            step = int(pasts[key].timeline.steps_of(first)[0][0])
            starts[key] = (
                0 if key in joining else min(step, self.model.differencers[key].memory.cutoff)
            )
        new, groups = replace(new, origins=origins), []
        instances = new._instances(
            {key: pasts[key] for key in origins}, X is not None and known is not None, None
        )
        for inner, keys in self.groups:
            keys = _panels.sort_keys(keys + joining) if shared else keys
            if starts.keys() & keys:
                own = {key: instances[key] for key in keys}
                inner = calls.update(inner, own, starts, self.form, update_params)
            groups.append(Group(inner, keys))
        new = replace(new, groups=groups)
        return new._with_group(forecaster, joining, fh) if joining and not shared else new

    def instances(self, X: pd.DataFrame | None, fh: ForecastingHorizon) -> dict[Key, Instance]:
        """Prepare every instance to answer a horizon."""
        return self._instances(self._pasts(list(self.model.differencers)), X is not None, fh, X)

    def levels(self, instances: Instances) -> dict[Key, Floats]:
        """Forecast the levels."""
        return {
            key: instances[key].levels(each)
            for key, each in self._ask("predict", instances).items()
        }

    def errors(self, instances: Instances, *, full: bool = False) -> dict[Key, Floats]:
        """Give the levels' standard errors, or their `full` covariance."""
        variances = self._ask("predict_var", instances)
        return {key: instances[key].errors(each, full=full) for key, each in variances.items()}

    def to_plain(self) -> dict[str, Any]:
        """Take the state apart. The transformer stores the model."""
        plain = vars(self) | {"form": tuple(self.form), "groups": list(map(tuple, self.groups))}
        return {name: value for name, value in plain.items() if name != "model"}

    @classmethod
    def from_plain(cls, plain: dict[str, Any], model: Model) -> Self:
        """Put the state together again."""
        groups = [Group(*group) for group in plain["groups"]]
        form, X, origins = Form(*plain["form"]), plain["X"], plain["origins"]
        return cls(model, form, X, plain["difference_X"], origins, groups)

    @classmethod
    def from_format1(cls, state: dict[str, Any]) -> Self:
        """Take over a forecaster's state, whose inner one saw y's own labels less an offset.

        Where those labels were not a step apart, it is fitted again on labels that are.
        """
        model, metadata = state["transformer_"]._model, state["_y_metadata"]
        name, is_series = state.pop("_series_name"), metadata["mtype"] == "pd.Series"
        columns = [name] if is_series else list(metadata["feature_names"])
        form, keys = Form(state.pop("_index_names"), columns, is_series), list(model.differencers)
        models = cls(model, form, state.pop("_exogenous"), None, {}, [])
        origins = labels.of_format1(
            models._pasts(keys), state.pop("_origins"), state["forecaster_"].cutoff
        )
        if origins is None:
            return models._with_group(state["forecaster"], keys, state["_fh"])
        return replace(models, origins=origins, groups=[Group(state["forecaster_"], keys)])

    def _with_group(
        self, forecaster: BaseForecaster, keys: list[Key], fh: ForecastingHorizon | None
    ) -> Self:
        keys = _panels.sort_keys(keys)  # sktime's pooled models warn of any other order
        pasts = self._pasts(keys)
        origins = labels.choose_origins(pasts, forecaster)
        new = replace(self, origins=self.origins | origins)
        inner = calls.fit(forecaster, new._instances(pasts, self.X is not None, fh), self.form)
        return replace(new, groups=[*self.groups, Group(inner, keys)])

    def _pasts(self, keys: list[Key]) -> dict[Key, Past]:
        return {key: Past.of(self.model.differencers[key]) for key in keys}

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
            answers |= calls.ask(
                forecaster, method, {key: instances[key] for key in keys}, self.form
            )
        return answers

    def _check(self, forecaster: BaseForecaster, keys: list[Key], report: Report) -> None:
        """Refuse or report what is doubtful about instances that are new to the model."""
        differencers = self.model.differencers
        if len(differencers) > 1 and traits.is_pooled(forecaster):
            kinds = np.array(
                [[each.filter.period, each.filter.order] for each in differencers.values()]
            )
            distinct, counts = np.unique(kinds, axis=0, return_counts=True)
            odd = (kinds != distinct[counts.argmax()]).any(axis=1)
            report.add(
                _POOLED,
                (name for name, each in zip(self.model.names, odd.flat, strict=True) if each),
            )
        for key, X in by_instance(self.X).items():
            if key in keys and self.difference_X:
                exogenous.filter_for(
                    differencers[key].filter, len(exogenous.read(X)), differencers[key].names
                )
            elif key in keys and self.difference_X is None:
                past = Past.of(differencers[key])
                own = Exogenous.of(X, None, past, differenced=False)
                exogenous.check_undifferenced(
                    differencers[key], own.numbers(past.memory.holidays), report
                )
