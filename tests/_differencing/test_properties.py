import traceback
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_allclose, assert_array_equal
from series import seasonal

from skpp import PPStationarityTest, adf, kpss, phillips_perron

pytestmark = pytest.mark.filterwarnings(
    "ignore::skpp.DataWarning", "ignore::skpp.NonStationaryWarning"
)
seeds = st.integers(0, 2**32)
parameters = st.fixed_dictionaries(
    {
        "lags": st.sampled_from([None, 0, 3, 40, "schwert", "auto"]),
        "trend": st.sampled_from(["n", "c", "ct"]),
        "min_order": st.integers(0, 3),
        "sp": st.sampled_from([None, 2, 3, 7]),
        "rule": st.sampled_from(["test", "forecast"]),
        "confirm": st.booleans(),
        "fill": st.sampled_from(["mean", "nan"]),
        "pvalue_method": st.sampled_from(["asymptotic", "finite_sample"]),
    }
)


def table(seed, period, missing):
    """Three columns of random orders, the last seasonal, each starting at a random row."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(90, 3))
    for column in range(3):
        for _ in range(random.integers(3)):
            X[:, column] = X[:, column].cumsum()
        X[: random.integers(15) if missing else 0, column] = np.nan
    X[:, 2] += 20 * seasonal(90, period or 2)[np.arange(90) % (period or 2)]
    X[random.random(X.shape) < missing] = np.nan
    return X


@given(seeds, parameters, st.sampled_from([0, 0.1]), st.lists(st.integers(61, 89), unique=True))
@pytest.mark.filterwarnings("ignore:Later rows of .* build on a missing value")
def test_pieces_equal_the_whole_and_the_inverse_returns_the_data(seed, params, missing, cuts):
    X = pd.DataFrame(
        table(seed, params["sp"], missing), pd.period_range("2000", periods=90, freq="M")
    )
    pp = PPStationarityTest(**params).fit(X[:60])
    whole = pp.transform(X)
    assert whole.isna().equals(X.isna()) or params["fill"] == "nan"
    assert_array_equal(pp.inverse_transform(whole[:60]), X[:60])
    assert_allclose(pp.inverse_transform(whole), X, atol=1e-6)
    edges = [60, *sorted(cuts[:4]), 90]
    for start, stop in pairwise(edges):
        piece = X[start:stop]
        assert_array_equal(pp.transform(piece), whole[start:stop])
        assert_array_equal(pp.transform(piece, history=X[:start]), whole[start:stop])
        assert_allclose(pp.inverse_transform(whole[start:stop]), piece, atol=1e-6)
        pp.update(piece)


@given(seeds, parameters, st.sampled_from([0, 0.1]))
def test_a_block_equals_its_columns_one_by_one(seed, params, missing):
    X = table(seed, params["sp"], missing)
    block = PPStationarityTest(**params)
    Xt = block.fit_transform(X)
    for column in range(3):
        alone = PPStationarityTest(**params)
        assert_allclose(alone.fit_transform(X[:, [column]]), Xt[:, [column]], atol=1e-9)
        own = block.results_[block.results_["series"] == f"x{column}"].reset_index(drop=True)
        pd.testing.assert_frame_equal(own.iloc[:, 1:], alone.results_.iloc[:, 1:], rtol=1e-8)


@given(seeds, parameters, st.integers(-200, 200), st.floats(-1e6, 1e6))
def test_scale_and_shift_change_nothing(seed, params, power, shift):
    X = table(seed, params["sp"], 0)
    moved = (X + shift * (params["trend"] != "n")) * 10.0**power
    expected, got = (PPStationarityTest(**params).fit(each).results_ for each in (X, moved))
    pd.testing.assert_frame_equal(got, expected, rtol=1e-5, atol=1e-6)


any_array = arrays.arrays(
    arrays.integer_dtypes() | arrays.floating_dtypes() | arrays.boolean_dtypes(),
    st.tuples(st.integers(0, 30), st.integers(1, 2)),
)


def result_or_our_error(call):
    try:
        return call()
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        if "skpp" not in origin.filename or not origin.line.startswith("raise"):
            raise
        return None


@given(any_array, parameters)
def test_any_numeric_array_gives_a_result_or_our_own_error(X, params):
    for test in (phillips_perron, adf, kpss):
        if result := result_or_our_error(lambda test=test: test(X[:, 0], lags=params["lags"])):
            assert np.isfinite(result.statistic)
            assert 0 <= result.pvalue <= 1
            assert "Verdict" in result.summary()
    pp = PPStationarityTest(**params)
    if (Xt := result_or_our_error(lambda: pp.fit_transform(X))) is not None:
        assert not np.isinf(Xt).any()
        assert (pp.results_["statistic"].notna() | (pp.results_["note"] != "")).all()
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            restored = result_or_our_error(lambda: pp.inverse_transform(Xt))
            assert restored is None or np.array_equal(restored, X.astype(float), equal_nan=True)
            assert not np.isnan(result_or_our_error(lambda: pp.score(X)) or 0)


@pytest.mark.filterwarnings("ignore::skpp.DataWarning", "ignore::skpp.AnchorWarning")
@pytest.mark.parametrize("orders", [(1, 1), (2, 1), (0, 7), (1, 7), (2, 7)])
def test_new_rows_reach_back_over_gaps_of_any_length(orders):
    rng = np.random.default_rng(0)
    levels = rng.normal(size=(300, 60)).cumsum(axis=0)
    # Each column misses another share of the rows 50 to 279, up to nearly all.
    levels[50:280][rng.random((230, 60)) < np.linspace(0, 0.99, 60)] = np.nan
    X = pd.DataFrame(levels, pd.date_range("2024", periods=300))
    pp = PPStationarityTest(fixed_orders=orders)
    expected = pp.fit_transform(X)[280:]
    assert_array_equal(pp.fit(X[:280]).transform(X[280:]), expected)
    assert_allclose(pp.inverse_transform(expected), X[280:])
