"""DifferencedForecaster inside sktime's tuners, and around them."""

import pytest
from forecasters import MEAN, exactly
from numpy.testing import assert_allclose
from series import drifting, months, noise
from sktime.forecasting.auto_reg import AutoREG
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter

from skpp.sktime import DifferencedForecaster

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside", "ignore:Period.*deprecated")


def test_a_tuner_inside_forecasts_the_right_steps_and_gives_intervals():
    pipeline, grid = TransformedTargetForecaster([("f", MEAN)]), {"f": [AutoREG(lags=1)]}
    y = drifting(range(120)) + 3 * noise(120, 1)
    tuner = ForecastingGridSearchCV(pipeline, SingleWindowSplitter([1, 2]), grid)
    tuned, plain = (
        DifferencedForecaster(inner, exactly(1)).fit(y) for inner in (tuner, AutoREG(lags=1))
    )
    assert_allclose(tuned.predict_interval([1, 2, 3]), plain.predict_interval([1, 2, 3]))


def test_the_default_transformer_can_be_tuned():
    search = ForecastingGridSearchCV(
        DifferencedForecaster(MEAN), SingleWindowSplitter([1]), {"transformer__lags": [3]}
    )
    assert search.fit(drifting(months(90))).best_forecaster_.transformer_.lags_.tolist() == [3]
