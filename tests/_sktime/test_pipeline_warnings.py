"""Where an sktime pipeline gets wrong numbers from the transformer, it says so."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import TRADING_DAYS, drifting, months, noise, panel, patterned, ramp, undeclared, walk
from sklearn.pipeline import make_pipeline
from sktime.forecasting.compose import MultiplexForecaster, TransformedTargetForecaster
from sktime.forecasting.conformal import ConformalIntervals
from sktime.forecasting.naive import NaiveForecaster
from sktime.transformations.adapt import TabularToSeriesAdaptor
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.compose import OptionalPassthrough
from warning_codes import warns

import skpp
from skpp.sktime import DifferencedForecaster, PPStationarityTest

MEAN = NaiveForecaster("mean")
WALK = drifting(months(100))
PIPELINES = {
    "operator": lambda: skpp.PPStationarityTest() * MEAN,
    "steps": lambda: TransformedTargetForecaster([PPStationarityTest(), MEAN]),
    "nested": lambda: TransformedTargetForecaster([LogTransformer(), PPStationarityTest() * MEAN]),
    "optional": lambda: OptionalPassthrough(PPStationarityTest()) * MEAN,
    "multiplexed": lambda: MultiplexForecaster([("a", PPStationarityTest() * MEAN)]),
    "scikit-learn": lambda: make_pipeline(skpp.PPStationarityTest()) * MEAN,
    "adaptor": lambda: TabularToSeriesAdaptor(skpp.PPStationarityTest()) * MEAN,
}


@pytest.mark.parametrize("build", PIPELINES.values(), ids=PIPELINES)
@pytest.mark.parametrize("method", ["predict_interval", "predict_quantiles"])
def test_summed_quantiles_warn_once_in_every_call(build, method):
    pipeline = build().fit(WALK)
    for _ in range(2):
        with warns("summed-quantiles") as caught:
            getattr(pipeline, method)([1, 2])
        assert len(caught) == 1
        assert caught[0].filename == __file__
    pipeline.predict([1, 2, 3])
    getattr(pipeline, method)([1])


@pytest.mark.filterwarnings("ignore:.*skpro")
@pytest.mark.parametrize("method", ["predict_var", "predict_proba"])
def test_variances_and_distributions_warn_too(PP, method):
    with warns("summed-quantiles"):
        getattr((PP() * MEAN).fit(WALK), method)([1, 2])


def test_a_panel_warns_once():
    y = panel({"a": WALK, "b": drifting(months(100), 1)})
    with warns("summed-quantiles") as caught:
        (PPStationarityTest() * MEAN).fit(y).predict_interval([1, 2])
    assert any("'a', 'b'" in str(warning.message) for warning in caught)
    assert len(caught) == 1


def test_quantiles_that_do_not_accumulate_stay_quiet():
    (PPStationarityTest() * MEAN).fit(pd.Series(noise())).predict_interval([1, 2, 3])
    (PPStationarityTest() * MEAN).fit(WALK).predict_interval([-2, -1, 0, 1])

    seasonal = PPStationarityTest(sp=4, max_order=0, min_seasonal_order=1) * MEAN
    seasonal.fit(patterned(months(60), 4) + noise(60))
    seasonal.predict_interval([1, 2, 3, 4])
    with warns("summed-quantiles"):
        seasonal.predict_interval([1, 2, 3, 4, 5])


def test_conformal_intervals_around_a_pipeline_stay_quiet():
    model = ConformalIntervals(PPStationarityTest(min_order=1) * MEAN, initial_window=90)
    assert model.fit(WALK).predict_interval([1, 2]).notna().all(axis=None)


def test_the_advised_forecaster_has_the_width_of_a_random_walk():
    y = pd.Series(walk(400))
    steps = np.arange(1, 17)
    with warns("summed-quantiles"):
        summed = (PPStationarityTest() * MEAN).fit(y).predict_var(steps)
    advised = DifferencedForecaster(MEAN, PPStationarityTest()).fit(y).predict_var(steps)
    assert advised.iloc[-1, 0] == pytest.approx(16, rel=0.1)
    assert summed.iloc[-1, 0] == pytest.approx(4**2 * advised.iloc[-1, 0], rel=0.01)


@pytest.mark.parametrize(
    "build",
    [lambda pp: make_pipeline(pp) * MEAN, lambda pp: NaiveForecaster("drift") * pp],
    ids=["inside a Pipeline", "after the forecaster"],
)
def test_a_removed_index_warns_where_it_matters(build):
    y = ramp(months(50))
    model = build(skpp.PPStationarityTest()).fit(y[:40])
    model.predict([1, 2])
    model.predict(y.index[40:42])
    for fh in ([2], [1, 3], y.index[41:42]):
        with warns("removed-index"):
            model.predict(fh)
    with warns("removed-index"):
        model.update(y[40:45])


def test_a_removed_index_warns_on_dates_that_sktime_cannot_count():
    y = ramp(undeclared(TRADING_DAYS))
    model = make_pipeline(skpp.PPStationarityTest()) * DifferencedForecaster(MEAN)
    with warns("removed-index"):
        model.fit(y[:60]).predict(y.index[[60, 62]])


def test_the_native_class_keeps_the_index_through_an_update():
    y = ramp(months(50))
    model = (skpp.PPStationarityTest().to_sktime() * MEAN).fit(y[:40]).update(y[40:45])
    assert_allclose(model.predict([1, 2]), y[45:47])


def test_an_array_as_long_as_the_training_data_warns_unless_it_is_their_transform():
    y = walk(60)
    pp = PPStationarityTest()
    assert_allclose(pp.inverse_transform(pp.fit_transform(y)).ravel(), y)
    for n_rows in (57, 2):
        assert pp.inverse_transform(np.ones(n_rows)).ravel()[0] == y[-1] + 1
    with warns("guessed-position"):
        pp.inverse_transform(np.ones(60))

    forecast = y[-1] + np.arange(1, 61)
    assert_allclose(pp.inverse_transform(np.ones(60), history=y).ravel(), forecast)
    assert_allclose(pp.inverse_transform(pd.Series(1.0, range(60, 120))), forecast)
