"""The rule for forecasting, bending trends, and orders that a panel shares."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from series import drifting, months, noise, panel, patterned, ramp, three_orders, walk
from statsmodels.datasets import macrodata
from warning_codes import ignoring, warns

from skpp import phillips_perron
from skpp.sktime import PPStationarityTest

POPULATION = np.log(macrodata.load_pandas().data["pop"])
MONTHS = months(90)
FLAT, SEASON = pd.Series(noise(90), MONTHS), patterned(MONTHS, 12) + noise(90)
short_is_fine = ignoring("too-short", "short-series")


def test_the_forecast_rule_takes_one_difference_in_all(PP):
    persistent = pd.Series(noise(3000)).ewm(alpha=0.1).mean()[-2000:].to_numpy()
    X = pd.DataFrame(three_orders(2000), columns=list("abc")).assign(
        persistent=persistent, constant=1.0
    )
    assert PP().fit(X).order_.tolist() == [0, 1, 2, 0, 0]
    pp = PP(rule="forecast").fit(X)
    assert pp.order_.tolist() == [0, 1, 1, 1, 0]
    overridden = pp.results_[pp.results_["note"].str.contains("forecast")]
    assert overridden[["series", "order"]].to_numpy().tolist() == [["c", 1], ["persistent", 0]]
    assert PP(rule="forecast", max_order=0).fit(X).order_.tolist() == [0] * 5
    assert PP(rule="forecast", min_order=2).fit(X).order_.tolist() == [2] * 5


def test_under_the_forecast_rule_a_seasonal_difference_is_the_one(PP):
    y = patterned(months(200), 12) + 0.1 * walk().cumsum()
    assert PP(sp=12).fit(y).order_[0] == 1
    pp = PP(sp="auto", rule="forecast").fit(y)
    assert (pp.sp_[0], pp.seasonal_order_[0], pp.order_[0]) == (12, 1, 0)
    figure = pp.plot()
    pyplot.close(figure)
    assert figure.axes[2].get_legend().get_texts()[1].get_text().startswith("season 12, order 0")


def test_rho_is_recorded(PP):
    pp = PP().fit(pd.Series(walk()))
    assert pp.results_["rho"].tolist() == pytest.approx(
        [phillips_perron(y).rho for y in (walk(), np.diff(walk()))]
    )
    assert f"{pp.results_['rho'][0]:.3f}" in pp.summary()


def test_a_rejection_that_only_a_bending_trend_caused(PP):
    with warns("slowing-trend") as caught:
        pp = PP().fit(POPULATION)
    assert 'trend="ct"' in str(caught[0].message)
    assert (pp.order_[0], "bending" in pp.results_["note"][0]) == (0, True)
    assert PP(rule="forecast").fit(POPULATION).order_[0] == 1
    assert "bends" in phillips_perron(POPULATION).summary()
    assert "bends" not in phillips_perron(noise()).summary()


def test_a_bending_trend_is_not_advised_the_trend_that_it_has(PP):
    prices = macrodata.load_pandas().data["cpi"]
    with warns("slowing-trend") as caught:
        PP(lags=0, trend="ct").fit(prices)
    assert 'trend="ct"' not in str(caught[0].message)


@short_is_fine
def test_min_order_binds_a_series_too_short_to_test_as_far_as_it_leaves_a_row():
    X = panel({"old": drifting(MONTHS), **{n: ramp(months(n)) for n in (1, 2, 3)}})
    assert PPStationarityTest(min_order=2).fit(X).order_.tolist() == [2, 0, 1, 2]


@short_is_fine
@pytest.mark.parametrize(
    ("series", "periods", "orders"),
    [
        ([drifting(MONTHS, 1), drifting(MONTHS, 2), FLAT], [1] * 3, [1] * 3),
        ([drifting(MONTHS), FLAT], [1] * 2, [1] * 2),
        ([drifting(MONTHS), FLAT, 2 * FLAT], [1] * 3, [0] * 3),
        ([drifting(MONTHS), FLAT[:3], FLAT[:3], FLAT[:1]], [1] * 4, [1, 1, 1, 0]),
        ([SEASON, 2 * SEASON, FLAT, FLAT[:4]], [12, 12, 12, 1], [0] * 4),
        ([SEASON, FLAT], [1] * 2, [0] * 2),
    ],
    ids=["majority", "median rounds up", "minority", "too short to vote", "season", "tie"],
)
def test_shared_order(series, periods, orders):
    pp = PPStationarityTest(sp=12, shared_order=True).fit(panel(dict(enumerate(series))))
    assert (pp.sp_.tolist(), pp.order_.tolist()) == (periods, orders)
    assert pp.results_["note"].str.contains("shared_order").any()


@pytest.mark.parametrize(("shared", "order"), [(False, 0), (True, 1)])
def test_update_tests_and_adds_new_instances(shared, order):
    pp = PPStationarityTest(shared_order=shared).fit(panel({"a": drifting(MONTHS)[:80]}))
    news = panel({"b": FLAT, "a": drifting(MONTHS)[80:]})
    pp = pickle.loads(pickle.dumps(pp)).update(news)
    assert pp.order_.tolist() == [1, order]
    assert pp.results_["series"].iloc[-1] == "b"
    assert pp.inverse_transform(pp.transform(news)).equals(news)
