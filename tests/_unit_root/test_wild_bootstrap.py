import io
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from series import months, noise, walk
from warning_codes import ignoring, recorded_codes

from skpp import (
    adf,
    dfgls,
    fisher_phillips_perron,
    ng_perron,
    phillips_ouliaris,
    phillips_perron,
    stationarity_table,
    zivot_andrews,
)
from skpp._statistics import bootstrap

N_WALKS = 39
WILD = {"pvalue_method": "wild_bootstrap", "n_resamples": N_WALKS}
TESTS = [phillips_perron, adf, dfgls, ng_perron, zivot_andrews]
# Four correlated series, whose differences are a moving average.
SHOCKS = noise((80, 4), seed=1) + noise((80, 1), seed=2)
WIDE = pd.DataFrame(lfilter([1, -0.6], [1, -1], SHOCKS, axis=0), months(80), list("abcd"))


def cointegration(X, **options):
    X = np.asarray(X)
    return phillips_ouliaris(X[:, 0], X[:, 1:], **options)


def least_squares(regressors, y):
    coefficients = np.linalg.lstsq(regressors, y)[0]
    return coefficients, y - regressors @ coefficients


def lagged(differences, lags, first_row):
    rows = np.arange(first_row, len(differences))
    return differences[rows[:, None] - np.arange(1, lags + 1)]


def walks_by_the_book(y, trend, signs, largest=None):
    """Follow the documented steps, one regression and one time at a time."""
    y = np.asarray(y)
    largest = largest or int(4 * ((len(y) - 1) / 100) ** (2 / 9))
    terms = np.arange(len(y))[:, None] ** np.arange(["n", "c", "ct"].index(trend))
    _, detrended = least_squares(terms, y)
    levels, steps = detrended[largest:-1], np.diff(detrended)

    def modified_aic(lags):
        regressors = np.column_stack([levels, lagged(steps, lags, largest)])
        (gamma, *_), errors = least_squares(regressors, steps[largest:])
        variance = np.mean(errors**2)
        return np.log(variance) + 2 * (gamma**2 * levels @ levels / variance + lags) / len(errors)

    lags = min(range(largest + 1), key=modified_aic)
    centred = np.diff(y) - np.diff(y).mean()
    phi = bootstrap.limit_roots(least_squares(lagged(centred, lags, lags), centred[lags:])[0])
    residuals = centred - lagged(np.pad(centred, (lags, 0)), lags, lags) @ phi
    differences = np.zeros((len(signs), lags + len(centred)))
    for time, residual in enumerate(residuals):
        earlier = differences[:, time : time + lags][:, ::-1]
        differences[:, lags + time] = signs[:, time] * residual + earlier @ phi
    return np.pad(differences[:, lags:].cumsum(axis=1), ((0, 0), (1, 0)))


def signs_of(n_times):
    return np.vstack(list(bootstrap.draw_signs(n_times - 1, N_WALKS, seed=0)))


def share_as_small(draws, observed):
    return (1 + np.sum(np.asarray(draws) <= observed, axis=0)) / (1 + N_WALKS)


def test_the_signs_are_fair_and_independent():
    signs = np.vstack(list(bootstrap.draw_signs(21, 10_000, seed=0)))
    assert signs.shape == (10_000, 21)
    assert set(signs.ravel()) == {-1, 1}
    assert np.abs(signs.mean(axis=0)).max() < 0.04
    assert np.abs(signs.T @ signs / 10_000 - np.eye(21)).max() < 0.04


@pytest.mark.parametrize(
    ("test", "trend"), [(phillips_perron, "n"), (adf, "ct"), *((test, "c") for test in TESTS)]
)
def test_one_series_is_compared_with_the_documented_walks(test, trend):
    y = WIDE["a"]
    result = test(y, trend=trend, **WILD)
    walks = walks_by_the_book(y, "ct" if test is zivot_andrews else trend, signs_of(80))
    draws = [test(each, trend=trend).statistic for each in walks]
    assert result.statistic == test(y, trend=trend).statistic
    assert result.pvalue == share_as_small(draws, result.statistic)
    assert result.critical_values["10%"] == pytest.approx(sorted(draws)[2])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_cointegration_repeats_its_regression_on_walks_that_share_their_signs(trend):
    result = cointegration(WIDE, trend=trend, **WILD)
    walks = np.dstack([walks_by_the_book(WIDE[name], trend, signs_of(80)) for name in WIDE])
    resampled = [cointegration(each, trend=trend) for each in walks]
    for prefix in ("", "rho_"):
        draws = [getattr(each, f"{prefix}statistic") for each in resampled]
        observed = getattr(result, f"{prefix}statistic")
        assert getattr(result, f"{prefix}pvalue") == share_as_small(draws, observed)
        assert getattr(result, f"{prefix}critical_values")["10%"] == pytest.approx(sorted(draws)[2])


def ragged():
    """Let one series start late, one end early, and one have a hole."""
    X = WIDE.copy()
    X.iloc[:15, 0] = X.iloc[70:, 1] = X.iloc[30:34, 2] = np.nan
    return X


@ignoring("missing-values", "jumping-mean")
@pytest.mark.parametrize("demean", [False, True])
@pytest.mark.parametrize("X", [WIDE, ragged()], ids=["complete", "ragged"])
def test_the_series_of_a_panel_take_the_same_sign_at_the_same_time(X, demean):
    result = fisher_phillips_perron(X, trend="ct", demean=demean, **WILD)
    tested = X.sub(X.mean(axis=1), axis=0) if demean else X
    panels = np.full((N_WALKS, *X.shape), np.nan)
    for column, y in enumerate(tested.to_numpy().T):
        (times,) = np.nonzero(~np.isnan(y))
        largest = min(int(12 * (len(times) / 100) ** 0.25), (len(times) - 1) // 4)
        signs = signs_of(80)[:, times[1:] - 1]
        panels[:, times, column] = walks_by_the_book(y[times], "ct", signs, largest)
    resampled = [fisher_phillips_perron(each, trend="ct") for each in panels]

    observed = fisher_phillips_perron(X, trend="ct", demean=demean).combinations["statistic"]
    assert result.combinations["statistic"].equals(observed)
    direction = np.where(observed.index.isin(["P", "Pm"]), -1, 1)
    draws = np.array([each.combinations["statistic"] for each in resampled])
    expected = share_as_small(direction * draws, direction * observed.to_numpy())
    assert result.combinations["pvalue"].tolist() == expected.tolist()
    assert result.pvalue == result.combinations.loc["Z", "pvalue"]
    assert result.critical_values["10%"] == pytest.approx(np.sort(draws[:, 1])[2])

    draws = [each.results["statistic"] for each in resampled]
    expected = share_as_small(draws, result.results["statistic"].to_numpy())
    assert result.results["pvalue"].tolist() == expected.tolist()


@ignoring("missing-values")
def test_the_layout_of_a_panel_does_not_matter():
    X = ragged()
    X.iloc[50] = np.nan
    expected = fisher_phillips_perron(X, **WILD)
    long = X.unstack().dropna().sample(frac=1, random_state=0)
    for other in (long, X.dropna(how="all"), X[::-1], X.iloc[:, ::-1]):
        result = fisher_phillips_perron(other, **WILD)
        assert result.critical_values == pytest.approx(expected.critical_values)
        pd.testing.assert_frame_equal(result.results.sort_index(), expected.results)


@ignoring("short-series")
def test_resampled_panels_with_a_series_that_cannot_be_tested_are_left_out():
    # All steps have one size, so a few walks of this series are exact lines.
    X = np.column_stack([[0, 1, 2, 1, 2, 3, 4, 3, 2, 3, 2, 1, 0], walk(13)])
    result = fisher_phillips_perron(X, pvalue_method="wild_bootstrap", n_resamples=9999)
    assert "wild bootstrap of 9,9" in " ".join(result.summary().split())
    assert "9,999" not in result.summary()
    assert np.isfinite(list(result.critical_values.values())).all()


def test_each_row_of_the_table_equals_the_single_test():
    X = WIDE[["a", "b"]].mask(np.arange(80)[:, None] < [0, 10])
    tests = {"pp": phillips_perron, "adf": adf, "zivot_andrews": zivot_andrews}
    table = stationarity_table(X, tests=tests, trends="c", orders=[0, 1], **WILD)
    for row in table.itertuples():
        y = np.diff(X[row.series].dropna(), row.order)
        assert row.pvalue == tests[row.test](y, **WILD).pvalue


def test_the_size_holds_after_a_fall_in_volatility():
    shocks = noise((100, 150)) * np.where(np.arange(100) < 20, 5, 1)[:, None]
    options = {"tests": "pp", "trends": "c"}
    assert stationarity_table(shocks.cumsum(axis=0), **options)["stationary"].mean() > 0.35
    assert stationarity_table(shocks.cumsum(axis=0), **options, **WILD)["stationary"].mean() < 0.08


@pytest.mark.parametrize("test", [cointegration, fisher_phillips_perron])
def test_only_an_asymptotic_rejection_advises_the_wild_bootstrap(test):
    stationary = noise((80, 3))
    assert "wild_bootstrap" in test(stationary).summary()
    assert "wild_bootstrap" not in test(stationary.cumsum(axis=0)).summary()
    result = test(stationary, **WILD)
    assert result.pvalue < 0.05
    assert "wild_bootstrap" not in result.summary()
    assert f"wild bootstrap of {N_WALKS} walks" in " ".join(result.summary().split())
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize("test", [cointegration, fisher_phillips_perron])
def test_the_seed_decides_the_signs_and_units_do_not_matter(test):
    def limit(X=WIDE, **options):
        return test(X, **WILD, **options).critical_values["10%"]

    assert limit() == limit(random_state=0) != limit(random_state=1)
    assert limit(random_state=None) != limit(random_state=None)
    for make in (np.random.default_rng, np.random.RandomState):
        assert limit(random_state=make(1)) == limit(random_state=make(1))
    assert limit(WIDE * [1e200, 1e-3, 1, 1e100]) == pytest.approx(limit())


@pytest.mark.parametrize("test", [cointegration, fisher_phillips_perron, stationarity_table])
def test_too_few_resamples_and_an_unknown_method_are_refused(test):
    with pytest.raises(ValueError, match="n_resamples to at least 20"):
        test(WIDE, pvalue_method="wild_bootstrap", n_resamples=19)
    with pytest.raises(ValueError, match="n_resamples to at least 100"):
        test(WIDE, pvalue_method="wild_bootstrap", n_resamples=99, alpha=0.01)
    with pytest.raises(ValueError, match=r"pvalue_method must be.*'wild_bootstrap'"):
        test(WIDE, pvalue_method="wild")


@ignoring("short-series")
@pytest.mark.parametrize(
    ("test", "n_series"), [(phillips_perron, 1), (cointegration, 2), (fisher_phillips_perron, 2)]
)
def test_it_takes_12_observations(test, n_series):
    assert 0 < test(WIDE.iloc[:12, :n_series], **WILD).pvalue <= 1
    with pytest.raises(ValueError, match="needs at least 12"):
        test(WIDE.iloc[:11, :n_series], **WILD)


def test_a_shorter_series_gets_nan_in_the_table():
    with recorded_codes() as codes:
        table = stationarity_table(WIDE.assign(d=WIDE["d"][:11]), tests="pp", trends="c", **WILD)
    assert codes == ["untested-rows"]
    assert table["pvalue"].isna().tolist() == [False, False, False, True]


def test_the_fewest_resamples_can_reject():
    assert phillips_perron(noise(), pvalue_method="wild_bootstrap", n_resamples=20).stationary


@pytest.mark.parametrize("test", [cointegration, fisher_phillips_perron])
def test_a_series_without_errors_is_named(test):
    X = WIDE.assign(cycle=np.arange(80) % 3)
    with pytest.raises(ValueError, match=r"'(cycle|x3)' follows its lags exactly"):
        test(X, **WILD)


def test_a_price_that_changes_once_can_be_resampled():
    X = WIDE.assign(price=np.where(np.arange(80) < 3, 5.0, 6.0))
    assert fisher_phillips_perron(X, **WILD).results["pvalue"].notna().all()


def test_the_table_goes_on_without_such_a_series():
    with recorded_codes() as codes:
        table = stationarity_table(WIDE.assign(cycle=np.arange(80) % 3), tests="pp", **WILD)
    assert codes == ["untested-rows"]
    assert table["pvalue"].isna().equals(table["series"] == "cycle")


def test_drift_and_the_transformers_refuse_it(PP):
    with pytest.raises(ValueError, match='"drift" has no bootstrap'):
        adf(walk(), trend="drift", **WILD)
    with pytest.raises(ValueError, match="confirm=True"):
        PP(pvalue_method="wild_bootstrap").fit(walk()[:, None])


@pytest.mark.parametrize(
    ("test", "n_series"), [(phillips_perron, 1), (cointegration, 2), (fisher_phillips_perron, 3)]
)
def test_memory_does_not_grow_with_the_number_of_walks(test, n_series):
    X = noise((1000, n_series)).cumsum(axis=0)

    def peak_bytes(n_resamples):
        tracemalloc.start()
        test(X, pvalue_method="wild_bootstrap", n_resamples=n_resamples)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak_bytes(2500) < 1.1 * peak_bytes(250)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize("test", [stationarity_table, fisher_phillips_perron])
@pytest.mark.parametrize(
    ("stream", "is_slow", "progress", "is_shown"),
    [
        (Terminal, True, True, True),
        (Notebook, True, True, True),
        (Terminal, False, True, False),
        (Terminal, True, False, False),
        (io.StringIO, True, True, False),
    ],
)
def test_a_bar_shows_slow_work_to_a_person(test, stream, is_slow, progress, is_shown, monkeypatch):
    seconds = iter(range(0, 10**6, 10))
    monkeypatch.setattr("tqdm.std.time", lambda: next(seconds) if is_slow else 0)
    monkeypatch.setattr("tqdm.tqdm.monitor_interval", 0)
    stderr = stream()
    monkeypatch.setattr("sys.stderr", stderr)
    test(WIDE[["a", "b"]], progress=progress, **WILD)
    assert "100%" in stderr.getvalue() if is_shown else not stderr.getvalue()
