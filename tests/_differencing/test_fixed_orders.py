"""`fixed_orders` gives series the differences that the user knows, in both transformers."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import months, noise, panel, patterned, walk
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from warning_codes import warns

from skpp import PPStationarityTest

MONTHS = months(120)


def walks(names, times=MONTHS):
    return {
        name: pd.Series(walk(len(times), seed, drift=1), times) for seed, name in enumerate(names)
    }


def choices(fitted):
    return list(zip(fitted.order_.tolist(), fitted.sp_.tolist(), strict=True))


def test_named_series_are_fixed_and_the_others_are_tested(PP):
    X = pd.DataFrame(walks("abcd"))
    fitted = PP(fixed_orders={"a": 2, "b": 0, "d": (1, 12)}).fit(X)
    assert choices(fitted) == [(2, 1), (0, 1), (1, 1), (1, 12)]
    assert_allclose(fitted.pvalue_, PP().fit(X).pvalue_)

    differences = fitted.transform(X)
    assert_allclose(differences["a"][2:], X["a"].diff().diff()[2:])
    assert_allclose(differences["d"][13:], X["d"].diff(12).diff()[13:])
    assert_allclose(fitted.inverse_transform(differences), X)


def test_the_results_hold_a_test_of_every_order_taken_and_name_the_parameter_once():
    results = PPStationarityTest(fixed_orders=(1, 4)).fit(noise()[:, None]).results_
    assert results[["seasonal_order", "order"]].to_numpy().tolist() == [[0, 0], [1, 0], [1, 1]]
    assert results["pvalue"].notna().all()
    assert results["note"][:2].tolist() == ["", ""]
    assert "fixed_orders" in results["note"][2]


@pytest.mark.parametrize(
    "parameters",
    [
        {"rule": "forecast", "sp": 12},
        {"sp": 12, "min_seasonal_order": 1},
        {"min_order": 2},
        {"max_order": 0, "sp": 1},
        {"shared_order": True, "sp": "auto"},
    ],
    ids=str,
)
def test_it_overrides_every_other_parameter(parameters):
    season = patterned(MONTHS, 12) + noise(120)
    X = pd.DataFrame({"a": season, "b": season})
    fitted = PPStationarityTest(fixed_orders={"a": 1, "b": (1, 5)}, **parameters).fit(X)
    assert choices(fitted) == [(1, 1), (1, 5)]


def test_a_fixed_series_has_no_vote_on_the_shared_order():
    X = pd.DataFrame(walks("abc"))
    fitted = PPStationarityTest(shared_order=True, fixed_orders={"a": 0, "b": 0}).fit(X)
    assert fitted.order_.tolist() == [0, 0, 1]


def test_without_differencing_the_data_pass_through():
    X = pd.DataFrame(walks("ab"))
    assert_allclose(PPStationarityTest(difference=False, fixed_orders=1).fit_transform(X), X)


@pytest.mark.parametrize(
    ("y", "parameters", "code"),
    [
        (walk(120, 3).cumsum(), {"max_order": 1}, "still-non-stationary"),
        (np.log(np.arange(10, 130) + 0.01 * noise(120)), {}, "slowing-trend"),
        (noise(10), {"rule": "forecast"}, "short-series"),
        (noise(120), {"sp": "auto"}, "no-periods"),
    ],
)
def test_no_warning_doubts_an_order_that_the_user_has_fixed(y, parameters, code):
    with warns(code):
        PPStationarityTest(**parameters).fit(y[:, None])
    for order in (0, 1):
        fitted = PPStationarityTest(fixed_orders=order, **parameters).fit(y[:, None])
        assert fitted.order_[0] == order


def test_equal_bounds_get_no_advice_to_raise_the_higher_one():
    twice_integrated = walk(120, 3).cumsum()[:, None]
    assert PPStationarityTest(min_order=1, max_order=1).fit(twice_integrated).order_[0] == 1
    with warns("still-non-stationary"):
        PPStationarityTest(min_order=0, max_order=1).fit(twice_integrated)


def test_a_series_that_is_left_without_a_difference_gets_a_warning():
    fixed = PPStationarityTest(fixed_orders=(0, 12))
    assert choices(fixed.fit(panel(walks("a") | walks("b", MONTHS[-13:])))) == [(0, 12)] * 2
    with warns("too-short"):
        fixed.fit(panel(walks("a") | walks("b", MONTHS[-12:])))
    assert choices(fixed) == [(0, 12)] * 2


def test_the_columns_of_an_array_are_named_as_in_the_results():
    X = pd.DataFrame(walks("ab")).to_numpy()
    assert PPStationarityTest(fixed_orders={"x1": 0}).fit(X).order_.tolist() == [1, 0]
    with pytest.raises(ValueError, match=r"fixed_orders names 1,.*'x0', 'x1'"):
        PPStationarityTest(fixed_orders={1: 0}).fit(X)


def test_an_unknown_name_is_refused(PP):
    with pytest.raises(ValueError, match="fixed_orders names 'e'"):
        PP(fixed_orders={"a": 1, "e": 1}).fit(pd.DataFrame(walks("ab")))


def test_in_a_long_table_the_most_exact_name_counts(PP):
    y = panel(walks("abc")).iloc[:, 0]
    X = pd.DataFrame({"sales": y, "price": y})
    fixed = {"price": 0, "b": 3, ("b", "price"): 2, "absent": 5}
    fitted = PP(fixed_orders=fixed).fit(X)
    orders = fitted.results_.groupby("series", sort=False)["order"].last().tolist()
    assert orders == [1, 0, 3, 2, 1, 0]


def test_an_id_that_arrives_later_is_fixed_also_after_storing():
    fitted = PPStationarityTest(fixed_orders={"a": 0, "c": (0, 12)}).fit(panel(walks("ab")))
    opened = pickle.loads(pickle.dumps(fitted))
    assert opened.summary() == fitted.summary()
    opened.update(panel(walks("cd")))
    assert choices(opened) == [(0, 1), (1, 1), (0, 12), (1, 1)]


def test_changing_the_dict_afterwards_does_not_change_the_fit():
    fixed = {"b": 0}
    fitted = PPStationarityTest(fixed_orders=fixed).fit(panel(walks("a")))
    fixed["b"] = 2
    assert fitted.update(panel(walks("b"))).order_.tolist() == [1, 0]


def test_a_grid_search_chooses_among_fixed_orders():
    X = pd.DataFrame({"a": patterned(MONTHS, 12) + noise(120)})
    grid = {"fixed_orders": [0, 1, {"a": (0, 12)}]}
    search = GridSearchCV(PPStationarityTest(), grid, cv=TimeSeriesSplit(2)).fit(X)
    assert clone(search.best_estimator_).fixed_orders == {"a": (0, 12)}


@pytest.mark.parametrize("fixed", [[1, 12], (np.int64(1), 12), pd.Series({"a": (1, 12)})], ids=str)
def test_other_ways_to_write_a_pair(fixed):
    fitted = PPStationarityTest(fixed_orders=fixed).fit(pd.DataFrame(walks("a")))
    assert choices(fitted) == [(1, 12)]


@pytest.mark.parametrize(
    "fixed", [-1, 6, 1.0, True, "1", (12, 1), (0, 0), (1, 1, 12), {"a": None}, {"a": {}}], ids=str
)
def test_a_wrong_value_is_refused_and_changes_nothing(fixed):
    X = pd.DataFrame(walks("a"))
    fitted = PPStationarityTest().fit(X)
    with pytest.raises(ValueError, match=r"fixed_orders.* must be"):
        fitted.set_params(fixed_orders=fixed).fit(X)
    assert choices(fitted) == [(1, 1)]
