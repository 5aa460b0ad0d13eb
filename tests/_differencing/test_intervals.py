import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from series import noise, seasonal, walk
from sklearn.linear_model import LinearRegression
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.compose import YfromX
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.sarimax import SARIMAX

from skpp.sktime import DifferencedForecaster, PPStationarityTest

MEAN = NaiveForecaster("mean")
STEPS = np.arange(1, 13)
SEASONAL_WALK = (
    lfilter([1], [1, 0, 0, 0, -1], noise(400)) + 5 * seasonal(400, 4)[np.arange(400) % 4]
)


@pytest.mark.parametrize(
    ("y", "sp", "growth"),
    [
        (walk(400), None, STEPS),
        (walk(400).cumsum(), None, np.cumsum(STEPS**2)),
        (SEASONAL_WALK, 4, (STEPS + 3) // 4),
    ],
    ids=["walk", "summed walk", "seasonal walk"],
)
def test_variance_has_its_closed_form(y, sp, growth):
    model = DifferencedForecaster(MEAN, PPStationarityTest(sp=sp)).fit(pd.Series(y))
    one_step = model.forecaster_.predict_var([1]).iloc[0, 0]
    assert one_step == pytest.approx(1, rel=0.1)
    assert_allclose(model.predict_var(STEPS)[0], one_step * growth)
    assert_allclose(model.predict_var([-3, 12])[0], [one_step, one_step * growth[-1]])


@pytest.mark.parametrize("phi", [0.6, -0.6])
@pytest.mark.parametrize("inner", [AutoREG(lags=1), SARIMAX((1, 0, 0))], ids=["AutoREG", "SARIMAX"])
def test_autocorrelated_differences_of_either_sign(phi, inner):
    y = pd.Series(lfilter([1], [1, -phi], noise(4000)).cumsum())
    expected = np.cumsum(np.cumsum(phi ** np.arange(12)) ** 2)
    assert_allclose(DifferencedForecaster(inner).fit(y).predict_var(STEPS)[0], expected, rtol=0.1)


def test_what_exogenous_data_explain_is_not_counted_as_error():
    x = pd.DataFrame({"x": 5 * np.sin(np.arange(1012) / 5)})
    y = (x["x"] + 1 + noise(1012)).cumsum()
    model = DifferencedForecaster(YfromX(LinearRegression())).fit(y[:1000], x[:1000])
    assert_allclose(model.predict_var(STEPS, x[1000:]).iloc[:, 0], STEPS, rtol=0.1)


def test_intervals_quantiles_and_covariance_agree():
    model = DifferencedForecaster(MEAN).fit(pd.Series(walk(400), name="y"))
    mean, variance = model.predict([2, 5]), model.predict_var([2, 5])["y"]
    expected = np.transpose(stats.norm.interval(0.8, mean, np.sqrt(variance)))
    assert_allclose(model.predict_interval([2, 5], coverage=0.8)["y"], expected)
    assert_allclose(model.predict_quantiles([2, 5], alpha=[0.1, 0.9])["y"], expected)
    assert_allclose(
        model.predict_var([2, 5], cov=True), variance.iloc[0] * np.array([[1, 1], [1, 2.5]])
    )


def test_intervals_survive_a_variance_that_underflows():
    small, usual = (
        DifferencedForecaster(MEAN).fit(pd.Series(walk(400) * scale)).predict_interval([1, 9])
        / scale
        for scale in (1e-200, 1)
    )
    assert_allclose(small, usual, rtol=0.01)


@pytest.mark.parametrize("n_trailing_nan", [0, 1, 5])
@pytest.mark.parametrize(
    ("order", "growth"), [(1, lambda h: h), (2, lambda h: np.cumsum(STEPS**2)[h - 1])]
)
def test_errors_accumulate_from_the_last_observed_value(n_trailing_nan, order, growth):
    values = walk(400) if order == 1 else walk(400).cumsum()
    y = pd.Series(np.append(values, np.full(n_trailing_nan, np.nan)))
    model = DifferencedForecaster(MEAN).fit(y)
    one_step = model.forecaster_.predict_var([1]).iloc[0, 0]
    expected = one_step * growth(n_trailing_nan + np.array([1, 2, 3]))
    assert_allclose(model.predict_var([1, 2, 3])[0], expected)
    assert_allclose(np.diag(model.predict_var([1, 2, 3], cov=True)), expected)


def test_trailing_nan_add_no_variance_without_a_difference():
    model = DifferencedForecaster(MEAN).fit(pd.Series(np.append(noise(400), [np.nan] * 5)))
    assert_allclose(model.predict_var([1, 2]), model.forecaster_.predict_var([1, 2]))


class Overconfident(NaiveForecaster):
    def _predict_var(self, fh, X=None, cov=False):
        return 0 * super()._predict_var(fh, X, cov) + 1e-6


@pytest.mark.filterwarnings("ignore:Missing values inside")
@pytest.mark.parametrize(("n_missing", "is_trusted"), [(19, True), (20, False)])
def test_the_models_variances_are_used_until_a_tenth_of_its_rows_are_imputed(n_missing, is_trusted):
    y = pd.Series(walk(201))
    y.iloc[5 : 5 + 9 * n_missing : 9] = np.nan
    variance = DifferencedForecaster(Overconfident("mean")).fit(y).predict_var([1]).iloc[0, 0]
    assert variance == pytest.approx(1e-6 if is_trusted else 1, rel=0.3)


def test_the_longest_horizon_for_intervals():
    model = DifferencedForecaster(MEAN).fit(pd.Series(walk(400)))
    variances = model.predict_var([1, 10_000])[0]
    assert variances.iloc[1] == pytest.approx(10_000 * variances.iloc[0])
    with pytest.raises(ValueError, match="at most 10000 steps"):
        model.predict_var([10_001])
