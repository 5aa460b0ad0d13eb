"""Every guess about where rows stand is loud, and right use is quiet."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from series import TRADING_DAYS, drifting, months, patterned, ramp, undeclared, walk
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from warning_codes import warns

from skpp import AnchorWarning, PPStationarityTest

pytestmark = pytest.mark.filterwarnings("ignore:Missing values inside")
X = walk(200, drift=0.5)[:, None]
DAYS = pd.date_range("2024-01-01", periods=120)


@pytest.mark.parametrize("order", [1, 2])
def test_later_rows_that_build_on_a_missing_level(PP, order):
    y, later = drifting(months(60)), ramp(months(2, "2020-01"))
    PP(min_order=order).fit(y.mask(y.index == y.index[-order - 1])).inverse_transform(later)
    with warns("missing-level"):
        PP(min_order=order).fit(y.mask(y.index == y.index[-order])).inverse_transform(later)


def test_a_missing_season_matters_once_the_rows_reach_it(PP):
    y = patterned(DAYS, 7)
    pp = PP(sp=7).fit(y[:100].mask(DAYS[:100] == DAYS[97]))
    assert_allclose(pp.inverse_transform(y.diff(7)[100:104]), y[100:104])
    with warns("missing-level"):
        pp.inverse_transform(y.diff(7)[100:105])


def test_an_unlabelled_inverse_as_long_as_the_training_data():
    pp = PPStationarityTest().fit(X)
    assert pp.inverse_transform(np.ones((198, 1)))[0] == X[-1] + 1
    with warns("long-forecast"):
        assert pp.inverse_transform(np.ones((199, 1)))[0] == X[-1] + 1


@pytest.mark.parametrize("rows", [slice(40, 60), slice(40, 43), slice(190, 200)])
def test_a_run_of_training_differences_is_restored_where_it_stood(rows):
    pipe = make_pipeline(PPStationarityTest(), StandardScaler()).fit(X[:195])
    with warns("guessed-position"):
        assert_allclose(pipe.inverse_transform(pipe.transform(X[rows])), X[rows])


def test_a_run_is_known_in_single_precision_too():
    pp = PPStationarityTest()
    run = pp.fit_transform(X)[20:60].astype("float32")
    with warns("guessed-position"):
        assert_allclose(pp.inverse_transform(run), X[20:60], atol=1e-6)


@pytest.mark.parametrize("rows", [slice(0, 30), slice(1, 200), slice(0, 199)])
def test_a_run_from_the_first_rows_is_restored_quietly(rows):
    pp = PPStationarityTest()
    assert_allclose(pp.inverse_transform(pp.fit_transform(X)[rows]), X[rows])


@pytest.mark.parametrize("steps", [12, 30])
def test_a_seasonal_naive_forecast_stays_a_forecast(PP, steps):
    changes = np.resize(np.diff(X[-13:, 0]), steps)
    with warns("guessed-position"):
        restored = PP().fit(X).inverse_transform(changes[:, None])
    assert_allclose(restored.ravel(), X[-1] + changes.cumsum())


@pytest.mark.parametrize("index", [DAYS, pd.RangeIndex(120), undeclared(TRADING_DAYS)])
@pytest.mark.parametrize("known", [slice(40), slice(62), slice(65, None)])
def test_a_history_whose_labels_do_not_lead_up(PP, index, known):
    y = drifting(index)
    pp, changes = PP().fit(y[:30]), y.diff()[60:64]
    assert_allclose(pp.inverse_transform(changes, history=y[:60]), y[60:64])
    with pytest.warns(AnchorWarning) as caught:
        restored = pp.inverse_transform(changes, history=y[known])
    assert "lead up to X" in str(caught[0].message)
    assert_allclose(restored, y[known].iloc[-1] + changes.cumsum())


def test_a_history_keeps_the_season_across_its_holes(PP):
    y = patterned(DAYS, 7)
    pp = PP(sp=7).fit(y[:50])
    assert pp.transform(y[100:104], history=y[:100].drop(DAYS[98])).tolist() == [7] * 4


def test_fit_transform_takes_a_history(PP):
    y = drifting(DAYS)
    assert_allclose(PP().fit_transform(y[20:], history=y[:20]), y.diff()[20:])


def test_routed_history():
    frame = drifting(DAYS).to_frame("y")
    with sklearn.config_context(enable_metadata_routing=True):
        step = PPStationarityTest().set_transform_request(history=True)
        scaled = make_pipeline(StandardScaler(), step).fit(frame[:80])
        with warns("jump-from-history"):
            scaled.transform(frame[100:102], history=frame[:100])
        model = make_pipeline(step, LinearRegression())
        model.fit(frame[20:], frame["y"].diff()[20:], history=frame[:20])
    assert_allclose([*model[-1].coef_, model[-1].intercept_], [1, 0], atol=1e-9)
