"""Each workaround in `skpp.sktime._compat` is still needed, and each private name still exists.

Most tests here show the quirk on sktime alone. If one fails after an upgrade, sktime has changed:
remove the workaround or adapt it.
"""

import copy
import importlib

import numpy as np
import pandas as pd
import pytest
from forecasters import DOWNLOADED, LINEAR, MEAN, POOLED
from series import TRADING_DAYS, drifting, months, noise, panel, ramp, walk
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import StandardScaler
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.compose import TransformedTargetForecaster, make_reduction
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.theta import ThetaForecaster
from sktime.split import SingleWindowSplitter
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.base import BaseTransformer
from sktime.transformations.lag import Lag

from skpp._data.time.timeline import Timeline
from skpp.sktime import DifferencedForecaster, PPStationarityTest, _compat, _fitted, _inspection

pytestmark = pytest.mark.filterwarnings("ignore")  # sktime warns of much that it gets wrong here.

Y = drifting(months(40)).rename("y")
PANEL = panel({"a": Y, "b": 2 * Y})


def test_sktime_forgets_the_fit_before_it_checks_the_new_data():
    forecaster = MEAN.clone().fit(Y)
    with pytest.raises(TypeError):
        forecaster.fit("no data")
    assert not forecaster.is_fitted


def test_sktime_remembers_the_layout_of_y_although_update_predict_works_on_a_copy():
    forecaster = MEAN.clone().fit(Y[:38])
    forecaster.update_predict(Y[38:].to_frame())
    assert isinstance(forecaster.predict([1]), pd.DataFrame)


def test_sktime_scores_columns_by_position():
    y = pd.DataFrame({"a": Y, "b": 100 * Y})
    forecaster = MEAN.clone().fit(y[:38], fh=[1, 2])
    assert forecaster.score(y[38:][["b", "a"]]) != pytest.approx(forecaster.score(y[38:]))


def test_sktime_numbers_the_rows_of_an_update_from_0():
    values = Y.to_numpy()
    assert MEAN.clone().fit(values[:30]).update(values[30:]).cutoff[0] == 9
    assert DifferencedForecaster(MEAN).fit(values[:30]).update(values[30:]).cutoff[0] == 39


def test_fit_predict_starts_afresh_on_an_array():
    model = DifferencedForecaster(MEAN).fit(Y.to_numpy())
    assert model.fit_predict(10.0 + 2 * np.arange(30), fh=[1]).ravel().tolist() == [70]


def test_sktime_refuses_dates_that_are_held_as_text():
    y = Y.set_axis(Y.index.to_timestamp().strftime("%Y-%m-%d"))
    with pytest.raises(TypeError):
        MEAN.clone().fit(y)
    assert DifferencedForecaster(MEAN).fit(y).cutoff[0] == pd.Timestamp("2018-04-01")


def test_sktime_cannot_count_steps_without_a_frequency():
    y = ramp(DOWNLOADED)
    forecaster = MEAN.clone().fit(y[:70])
    with pytest.raises((ValueError, TypeError)):
        forecaster.predict_residuals(y[60:70])
    with pytest.raises((ValueError, TypeError)):
        forecaster.update_predict(y[70:72])


def test_sktime_drops_an_x_that_the_forecaster_ignores():
    X_inner = MEAN.clone()._check_X_y(X=Y.to_frame())[0]
    assert X_inner is None


def test_a_long_table_skips_sktimes_checks_in_the_form_that_sktime_expects():
    pp = PPStationarityTest()
    ours = pp._check_X_y(PANEL)
    theirs = BaseTransformer._check_X_y(pp, PANEL)
    assert ours[0].equals(theirs[0])
    assert ours[1:] == theirs[1:]


def test_the_private_attributes_hold_what_is_read_from_them():
    forecaster = MEAN.clone().fit(Y)
    assert _compat.remembered_horizon(forecaster) is None
    assert _compat.remembered_horizon(forecaster.fit(Y, fh=[2])).to_numpy().tolist() == [2]
    assert _compat.expects_series(forecaster)
    assert not _compat.expects_series(MEAN.clone().fit(Y.to_frame()))
    assert list(_compat.forecast_columns(forecaster)) == ["y"]
    assert list(_compat.quantile_columns(forecaster, [0.1])) == [("y", 0.1)]


class Spy(BaseTransformer):
    """Records which hook of a forecaster asked for each inverse."""

    _tags = {"capability:inverse_transform": True, "fit_is_empty": False}  # noqa: RUF012

    def _fit(self, X, y=None):
        self.hooks_ = []
        return self

    def _transform(self, X, y=None):
        return X

    def _inverse_transform(self, X, y=None):
        call = _compat.calling_forecaster()
        self.hooks_.append((call.hook, not call.is_later_quantile))
        return X


def test_the_call_stack_shows_what_a_pipeline_inverts():
    pipeline = TransformedTargetForecaster([Spy(), MEAN]).fit(Y)
    pipeline.predict([1])
    pipeline.predict_quantiles([1], alpha=[0.1, 0.9])
    assert pipeline.steps_[0][1].hooks_ == [
        ("_predict", True),
        ("_predict_quantiles", True),
        ("_predict_quantiles", False),
    ]
    assert _compat.calling_forecaster() is None


def test_sktimes_adaptor_passes_no_update_on():
    adaptor = TabularToSeriesAdaptor(StandardScaler()).fit(Y[:30]).update(Y[30:])
    assert adaptor.transformer_.n_samples_seen_ == 30


def test_autoreg_takes_integer_labels_for_row_numbers():
    def forecast(first_label):
        y = pd.Series(walk(40), pd.RangeIndex(first_label, first_label + 40))
        return AutoREG(lags=1).fit(y).predict([1, 2]).iloc[0]

    by_dates = AutoREG(lags=1).fit(pd.Series(walk(40), months(40))).predict([1]).iloc[0]
    assert forecast(_fitted.FIRST_ROW_NUMBER) == pytest.approx(by_dates)
    assert forecast(_fitted.FIRST_ROW_NUMBER + 1) != pytest.approx(by_dates)


@pytest.mark.parametrize(
    ("labels", "is_countable"),
    [
        (months(30), True),
        (pd.date_range("2024", periods=30), True),
        (months(90)[::3], False),
        (TRADING_DAYS[:42], False),
    ],
    ids=["months", "days", "every third month", "declared holidays"],
)
def test_sktime_continues_only_some_labels_correctly(labels, is_countable):
    past = labels[:-4]
    try:
        is_right = MEAN.clone().fit(ramp(past)).predict([1, 2, 3, 4]).index.equals(labels[-4:])
    except (ValueError, TypeError, AttributeError):
        is_right = False
    assert is_right == is_countable
    assert _fitted.can_extend_labels(Timeline.from_labels(past), in_panel=False) == is_countable


def test_a_global_reduction_fails_on_dates_that_are_months_apart():
    dates = pd.date_range("2020", periods=40, freq="MS")
    with pytest.raises((ValueError, TypeError)):
        POOLED.clone().fit(panel({"a": ramp(dates), "b": ramp(dates)})).predict([1])
    timelines = [Timeline.from_labels(dates)]
    assert not _fitted.can_forecast_on_dates(POOLED, timelines, in_panel=True)
    assert _fitted.can_forecast_on_dates(MEAN, timelines, in_panel=True)


def test_the_horizon_supplies_the_frequency_that_a_panels_cutoff_lacks():
    days = pd.date_range("2024", periods=40)
    y = panel({"a": ramp(days[10:]), "b": ramp(days)})
    forecaster = LINEAR.clone().set_params(pooling="global").fit(y)
    assert forecaster.cutoff.freq is None
    assert _compat.relative_horizon(forecaster, np.array([1]), days.freq).freq == "D"


def test_pandas_needs_eight_working_days_to_be_sure_of_the_weekend():
    days = pd.bdate_range("2024-01-01", periods=20)
    n_rows = _compat.fewest_rows_in_update(has_frequency=True)
    assert {pd.infer_freq(days[first : first + n_rows]) for first in range(5)} == {"B"}
    assert pd.infer_freq(days[:5]) == "D"


def test_repeated_rows_move_theta_but_not_the_forecasters_that_merge_them():
    reduction = make_reduction(LinearRegression(), window_length=2)
    for forecaster in (MEAN, AutoREG(lags=1), reduction, ThetaForecaster(deseasonalize=False)):
        once = forecaster.clone().fit(Y[:35]).update(Y[35:]).predict([1, 2])
        again = forecaster.clone().fit(Y[:35]).update(Y[30:]).predict([1, 2])
        assert _compat.ignores_repeated_rows(forecaster) == np.allclose(once, again)
    for name in _compat._MERGING_MODULES:
        classes = vars(importlib.import_module(name)).values()
        assert any("_update" in vars(each) for each in classes if isinstance(each, type))


def test_a_direct_forecaster_refuses_a_part_of_its_horizon():
    direct = make_reduction(LinearRegression(), "direct", window_length=2).fit(Y, fh=[1, 2])
    with pytest.raises(ValueError, match="different forecasting horizon"):
        direct.predict([1])
    assert _inspection.fixed_steps(direct).tolist() == [1, 2]
    assert _inspection.fixed_steps(MEAN.clone().fit(Y, fh=[1])) is None


def test_a_recursive_reduction_takes_the_last_rows_of_x_for_the_horizon():
    X = pd.DataFrame({"x": noise(46)}, months(46))
    recursive = make_reduction(LinearRegression(), window_length=2)
    fitted = recursive.clone().fit(Y, X[:40])
    assert not np.allclose(fitted.predict([1, 2], X[40:]), fitted.predict([1, 2], X[40:42]))
    assert not _inspection.may_look_ahead(Lag(-1) ** recursive)
    assert not _inspection.may_look_ahead(LINEAR)
    assert _inspection.may_look_ahead(Lag(-1) ** LINEAR)


def test_a_tuner_keeps_the_tag_of_the_forecaster_that_it_started_from():
    start = TransformedTargetForecaster([("f", MEAN)])
    tuner = ForecastingGridSearchCV(start, SingleWindowSplitter([1]), {"f": [AutoREG(lags=1)]})
    assert tuner.fit(Y).get_tag("capability:pred_int")
    assert not _compat.has_variances(tuner)
    assert _compat.has_variances(start.fit(Y))


@pytest.mark.parametrize("forecaster", [MEAN, TransformedTargetForecaster([MEAN])])
def test_deepcopy_shares_the_clones_of_a_panel(forecaster):
    def first_clone(fitted):
        return getattr(fitted, "forecaster_", fitted).forecasters_.iloc[0, 0]

    fitted = forecaster.clone().fit(PANEL)
    assert first_clone(copy.deepcopy(fitted)) is first_clone(fitted)
    assert first_clone(_compat.deep_copy(fitted)) is not first_clone(fitted)


def test_the_clones_of_one_instance_can_be_updated_alone():
    later = pd.Series(1000.0, months(41)[40:], name="y")
    forecaster = MEAN.clone().fit(PANEL)
    _compat.update_clones(forecaster, ("b",), later, None, update_params=True)
    cutoffs = [_compat.clones_of_instance(forecaster, (key,))[0].cutoff[0] for key in "ab"]
    assert cutoffs == list(months(41)[39:])

    _compat.move_cutoff(forecaster, panel({"b": later}))
    assert forecaster.cutoff[0] == later.index[0]
    assert _compat.clones_of_instance(POOLED.clone().fit(PANEL), ("a",)) == []
