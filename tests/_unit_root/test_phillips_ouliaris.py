import pickle

import numpy as np
import pandas as pd
import pytest
from arch.unitroot.cointegration import phillips_ouliaris as arch_phillips_ouliaris
from numpy.testing import assert_allclose
from series import months, noise, short_is_fine, walk
from warning_codes import warns

from skpp import phillips_ouliaris, phillips_perron

WALKS = np.random.default_rng(0).normal(size=(150, 7)).cumsum(axis=0)
X = pd.DataFrame(WALKS[:, :2], months(150), ["income", "wealth"])
Y = (3 + X @ [0.8, -0.1] + noise(150, 9)).rename("spending")


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("n_regressors", [1, 2, 5])
@pytest.mark.parametrize("lags", [0, 4])
def test_statistics_and_coefficients_match_arch(trend, n_regressors, lags):
    y = WALKS[:, 6]
    x = WALKS[:, :n_regressors]
    ours = phillips_ouliaris(y, x, trend=trend, lags=lags)
    options = {"trend": trend, "bandwidth": lags, "force_int": True}
    z_t = arch_phillips_ouliaris(y, x, test_type="Zt", **options)
    z_rho = arch_phillips_ouliaris(y, x, test_type="Za", **options)
    assert (ours.statistic, ours.rho_statistic) == pytest.approx((z_t.stat, z_rho.stat))
    assert (ours.lags, ours.nobs) == (lags, 149)

    trend_terms = np.vander(np.arange(1, 151), {"n": 0, "c": 1, "ct": 2}[trend])
    design = np.column_stack([x, trend_terms])
    expected = np.linalg.lstsq(design, y)[0]
    assert_allclose(ours.coefficients, expected)
    u = y - design @ expected
    assert ours.rho == pytest.approx(u[1:] @ u[:-1] / (u[:-1] @ u[:-1]))
    if lags == 0:
        errors = u[1:] - ours.rho * u[:-1]
        assert ours.long_run_variance == pytest.approx(errors @ errors / 150)


@pytest.mark.parametrize(
    ("trend", "n_regressors", "printed"),
    [
        ("n", 1, [-3.39, -2.76, -2.45]),
        ("c", 1, [-3.96, -3.37, -3.07]),
        ("c", 2, [-4.31, -3.77, -3.45]),
    ],
)
def test_critical_values_match_the_paper(trend, n_regressors, printed):
    result = phillips_ouliaris(WALKS[:, 6], WALKS[:, :n_regressors], trend=trend)
    assert_allclose(list(result.critical_values.values()), printed, rtol=0.03)


@pytest.mark.parametrize(("trend", "n_regressors"), [("n", 2), ("c", 1), ("ct", 3)])
def test_pvalues_are_uniform_on_independent_walks(trend, n_regressors):
    draws = np.random.default_rng(1).normal(size=(400, 400, n_regressors + 1)).cumsum(axis=1)
    results = [phillips_ouliaris(each[:, 0], each[:, 1:], trend=trend, lags=0) for each in draws]
    pvalues = [[result.pvalue, result.rho_pvalue] for result in results]
    assert_allclose(
        np.quantile(pvalues, [0.1, 0.5, 0.9], axis=0).T, [[0.1, 0.5, 0.9]] * 2, atol=0.07
    )


def test_the_verdict_and_the_summary():
    result = phillips_ouliaris(Y, X, trend="ct")
    assert result.cointegrated is result.stationary is True
    assert result.coefficients.index.tolist() == ["income", "wealth", "trend", "const"]
    assert result.lags == phillips_perron(Y).lags
    for part in ("not cointegrated", "Z(rho)", "income", "reject the null"):
        assert part in str(result)
        assert part in result._repr_html_()
    assert phillips_ouliaris(walk(150, 7), X).cointegrated is False


def test_the_coefficients_cannot_be_changed_from_outside():
    result = phillips_ouliaris(Y, X)
    coefficients = result.coefficients
    coefficients[:] = 0
    assert result.coefficients["income"] == pytest.approx(0.8, abs=0.1)


def test_rows_are_paired_by_position_and_then_sorted_by_date():
    expected = phillips_ouliaris(Y, X).statistic
    shuffle = np.random.default_rng(0).permutation(150)
    y = Y.iloc[shuffle]
    x = X.iloc[shuffle]
    for pair in [(y, x), (y.to_numpy(), x), (y, x.to_numpy()), (Y.tolist(), X.to_numpy())]:
        assert phillips_ouliaris(*pair).statistic == pytest.approx(expected)


def test_a_row_with_any_nan_is_missing_for_all():
    x = X.copy()
    x.iloc[:3, 1] = np.nan
    y = Y.mask(np.arange(150) >= 148)
    assert phillips_ouliaris(y, x) == phillips_ouliaris(Y[3:148], X[3:148])
    x.iloc[50, 0] = np.nan
    with warns("missing-values"):
        assert phillips_ouliaris(y, x).nobs == 143


@pytest.mark.parametrize(("y_scale", "x_scale"), [(1e-150, 1), (1e150, 1e140), (1, 1e-200)])
def test_units_change_only_the_coefficients(y_scale, x_scale):
    plain = phillips_ouliaris(Y, X)
    scaled = phillips_ouliaris(Y * y_scale, X * x_scale)
    assert scaled.statistic == pytest.approx(plain.statistic)
    assert_allclose(scaled.coefficients, plain.coefficients * y_scale / [x_scale, x_scale, 1])


@pytest.mark.parametrize(
    ("y", "x", "options", "message"),
    [
        (Y, X.assign(total=X.sum(axis=1)), {}, "collinear: 'total'"),
        (Y, (X + 1e9).assign(gap=X["income"] - X["wealth"]), {}, "collinear: 'gap'"),
        (Y, X.assign(z=X["income"] + np.arange(150)), {"trend": "ct"}, "collinear: 'z'"),
        (Y, X.assign(const=1.0), {}, "'const' of x is constant"),
        (Y, X.assign(one=1.0), {"trend": "n"}, "'one' of x is constant"),
        (Y, X.assign(time=np.arange(150)), {}, "'time' of x is an exact line"),
        (Y, X.assign(trend=walk(150)), {"trend": "ct"}, "Rename the column"),
        (Y * 0, X, {}, "'spending' is constant"),
        (2 * X["income"] + 1, X, {}, "fitted exactly by x"),
        (Y, X.set_axis(months(150, "2015-02")), {}, "equal indexes"),
        (Y, X[::-1], {}, "equal indexes"),
        (Y[1:], X, {}, "149 rows, but x has 150"),
        (Y, WALKS[:, :6], {}, "at most 5"),
        (X, Y, {}, "y must be one series"),
        (Y, X.assign(wealth=np.inf), {}, "inf"),
        (Y, X.assign(wealth=np.nan), {}, "0 rows without NaN"),
        (Y, X, {"lags": 149}, "at most 148"),
        (Y, X, {"lags": "aic"}, "lags must be"),
        (Y, X, {"trend": "drift"}, "trend must be"),
    ],
)
def test_bad_input_is_named(y, x, options, message):
    with pytest.raises(ValueError, match=message):
        phillips_ouliaris(y, x, **options)


def test_nearly_collinear_columns_are_accepted():
    x = X.assign(total=X.sum(axis=1) + 1e-8 * walk(150, 3))
    expected = phillips_ouliaris(Y, X.assign(total=walk(150, 3)))
    assert phillips_ouliaris(Y, x).statistic == pytest.approx(expected.statistic, rel=1e-5)


@short_is_fine
@pytest.mark.parametrize("n_regressors", [1, 5])
def test_the_fewest_rows(n_regressors):
    rows = WALKS[: 5 + n_regressors, : 1 + n_regressors]
    assert np.isfinite(phillips_ouliaris(rows[:, 0], rows[:, 1:], trend="ct").statistic)
    with pytest.raises(ValueError, match=f"too short.*at least {5 + n_regressors}"):
        phillips_ouliaris(rows[1:, 0], rows[1:, 1:])


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float16"])
@pytest.mark.parametrize("level", [0, 100])
def test_the_rounding_of_narrow_floats_is_not_taken_for_residuals(dtype, level):
    x = X + level
    total = x.sum(axis=1)
    for y_dtype, x_dtype in [(dtype, dtype), (dtype, float), (float, dtype)]:
        with pytest.raises(ValueError, match="fitted exactly"):
            phillips_ouliaris(total.astype(y_dtype), x.astype(x_dtype))
    with pytest.raises(ValueError, match="collinear: 'total'"):
        phillips_ouliaris(Y, x.assign(total=total).astype(dtype))


def test_float32_keeps_true_residuals_at_a_high_level():
    y = (Y + 1e6).to_numpy(np.float32)
    x = (X + 1e6).to_numpy(np.float32)
    assert phillips_ouliaris(y, x) == phillips_ouliaris(y.astype(float), x.astype(float))


def test_the_warning_of_gaps_names_the_series_that_have_them():
    x = X.copy()
    x.iloc[0, 0] = np.nan
    x.iloc[50, 1] = np.nan
    with warns("missing-values") as caught:
        phillips_ouliaris(Y, x)
    assert " 'wealth':" in str(caught[0].message)
    with warns("missing-values") as caught:
        phillips_ouliaris(Y.mask(np.arange(150) == 148), x)
    assert " 'wealth', 'spending':" in str(caught[0].message)


def test_the_remedy_for_unequal_indexes_gives_the_right_result():
    by_period = Y.set_axis(pd.period_range("2015-01", periods=150, freq="M"))
    by_date = X.set_axis(by_period.index.to_timestamp())
    month_ends = Y.set_axis(by_date.index + pd.offsets.MonthEnd())
    for y in (by_period, by_period[1:], month_ends):
        with pytest.raises(ValueError, match=r"no label in common.*to_period\(\)"):
            phillips_ouliaris(y, by_date)

    with pytest.raises(ValueError, match=r"x has 150\. Align them with y\.align"):
        phillips_ouliaris(by_period[1:], by_date.to_period())
    aligned = by_period[1:].align(by_date.to_period(), join="inner", axis=0)
    assert phillips_ouliaris(*aligned) == phillips_ouliaris(Y[1:], X[1:])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("scale", [1, 1e200])
def test_the_residuals_keep_the_rows_of_y(trend, scale):
    x = pd.Series(walk(60), months(60))
    y = (2 * x + noise(60, seed=1)).mask(np.arange(60) == 0)
    terms = {"n": [], "c": [np.ones(59)], "ct": [np.ones(59), np.arange(59)]}[trend]
    regressors = np.column_stack([x[1:], *terms])
    expected = y - pd.Series(regressors @ np.linalg.lstsq(regressors, y[1:])[0], x.index[1:])

    result = phillips_ouliaris(scale * y[::-1], x[::-1], trend=trend)
    copy = result.residuals
    copy.iloc[:] = 0
    pd.testing.assert_series_equal(result.residuals / scale, expected[::-1])
    from_arrays = phillips_ouliaris(y.to_numpy(), x.to_numpy(), trend=trend).residuals
    pd.testing.assert_series_equal(from_arrays, expected.reset_index(drop=True))


@pytest.mark.parametrize(
    "index",
    [
        months(60).rename("month"),
        pd.date_range("2020", periods=60, freq="MS", unit="s"),
        pd.date_range("2020-03", periods=60, tz="Europe/Paris"),
        pd.date_range("2020", periods=61)[1:][::-1].set_names("day"),
        pd.DatetimeIndex(pd.bdate_range("2020", periods=61).delete(7)),
        pd.timedelta_range("0h", periods=60, freq="h"),
        pd.RangeIndex(1960, 2020),
        pd.Index([f"row {number}" for number in range(60)]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_the_residuals_survive_a_pickle(index):
    result = phillips_ouliaris(pd.Series(noise(60, seed=1), index), walk(60))
    assert result.residuals.index.equals(index)
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(result)).residuals, result.residuals)
