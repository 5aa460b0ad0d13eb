import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from series import months, noise, panel, walk
from warning_codes import warns

from skpp import DataWarning, fisher_phillips_perron, phillips_perron

SERIES = {
    "a": pd.Series(walk(60, 1), months(60)),
    "b": pd.Series(walk(50, 2), months(50, "2015-06")),
    "c": pd.Series(walk(70, 3), months(70, "2014-09")),
    "d": pd.Series(walk(60, 4), months(60, "2015-03")),
}
LONG = panel(SERIES)
WIDE = pd.DataFrame(SERIES)


@pytest.mark.parametrize(
    "options", [{}, {"trend": "ct", "lags": "auto"}, {"lags": 1, "pvalue_method": "finite_sample"}]
)
def test_each_series_gets_the_phillips_perron_test(options):
    result = fisher_phillips_perron(WIDE, **options)
    assert result.results.columns.tolist() == ["statistic", "pvalue", "lags", "nobs"]
    assert result.n_series == 4
    for name, y in SERIES.items():
        alone = phillips_perron(y, **options)
        expected = [alone.statistic, alone.pvalue, alone.lags, alone.nobs]
        assert_allclose(result.results.loc[name], expected)


@pytest.mark.parametrize("demean", [False, True])
def test_long_and_wide_tables_agree_in_any_order_of_rows(demean):
    expected = fisher_phillips_perron(WIDE, demean=demean)
    for table in (LONG, LONG["y"], WIDE):
        result = fisher_phillips_perron(table.sample(frac=1, random_state=0), demean=demean)
        pd.testing.assert_frame_equal(result.results, expected.results)
        pd.testing.assert_frame_equal(result.combinations, expected.combinations)


def test_demean_subtracts_the_mean_of_the_series_observed_at_each_time():
    by_hand = WIDE.sub(WIDE.mean(axis=1), axis=0)
    before = WIDE.copy()
    result = fisher_phillips_perron(WIDE, demean=True)
    assert result.statistic == pytest.approx(fisher_phillips_perron(by_hand).statistic)
    pd.testing.assert_frame_equal(WIDE, before)


def test_z_gives_the_verdict():
    result = fisher_phillips_perron(WIDE)
    assert result.combinations.index.tolist() == ["P", "Z", "L*", "Pm"]
    assert result.combinations.loc["Z"].tolist() == [result.statistic, result.pvalue]
    assert_allclose(list(result.critical_values.values()), [-2.326, -1.645, -1.282], atol=1e-3)
    assert result.any_stationary is False
    assert not hasattr(result, "stationary")

    with_noise = fisher_phillips_perron(WIDE.assign(e=noise(70)))
    assert with_noise.any_stationary is True
    for part in ("every series has a unit root", "at least one series", "49 to 69", "Pm"):
        assert part in str(with_noise)


def test_the_tables_cannot_be_changed_from_outside():
    result = fisher_phillips_perron(WIDE)
    for table in (result.results, result.combinations):
        table.loc[:, "pvalue"] = 0.0
    assert result == fisher_phillips_perron(WIDE)


def test_two_series_are_the_fewest():
    assert fisher_phillips_perron(WIDE[["a", "b"]]).n_series == 2
    for one in (WIDE[["a"]], LONG.loc[["a"]], walk()):
        with pytest.raises(ValueError, match="at least 2 series"):
            fisher_phillips_perron(one)


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (WIDE.assign(stuck=1.0, empty=np.nan), {}, "'stuck', 'empty' cannot.*is constant"),
        (panel(SERIES | {"new": SERIES["a"][:4]}), {}, "'new' is too short"),
        (WIDE, {"lags": 49}, "'b'.*at most 48"),
        (np.tile(walk(60)[:, None] + 1e6, 3001), {"demean": True}, "once the mean.*is constant"),
        (walk(60)[:, None] + [0.1, 7, 1e6], {"demean": True}, "once the mean.*is constant"),
        (pd.concat([LONG, LONG[:1]]), {}, "duplicate labels"),
        (LONG.swaplevel(), {}, "swaplevel"),
        (WIDE, {"demean": "yes"}, "demean must be"),
        (WIDE, {"pvalue_method": "bootstrap"}, "pvalue_method must be"),
    ],
)
def test_bad_input_is_named(X, options, message):
    with pytest.raises(ValueError, match=message):
        fisher_phillips_perron(X, **options)


def test_short_series_are_named_in_a_warning():
    fisher_phillips_perron(panel(SERIES | {"new": SERIES["a"][:20]}))
    with warns("short-series") as caught:
        fisher_phillips_perron(panel(SERIES | {"new": SERIES["a"][:19]}))
    assert " 'new':" in str(caught[0].message)


def late_starters(values):
    """Give ten series very different levels, and let series i start in row 5 i."""
    frame = pd.DataFrame(values + 100 * noise(10, seed=1), months(100))
    return frame.mask(np.arange(100)[:, None] < 5 * np.arange(10))


@pytest.mark.parametrize("is_long", [False, True])
def test_a_rejection_that_comes_from_jumps_in_the_mean_warns(is_long):
    walks = late_starters(noise((100, 10)).cumsum(axis=0))
    table = walks.unstack().dropna().sample(frac=1, random_state=0) if is_long else walks
    with warns("jumping-mean") as caught:
        assert fisher_phillips_perron(table, demean=True).any_stationary
    assert " 1, 2" in str(caught[0].message)
    assert not fisher_phillips_perron(walks.dropna(), demean=True).any_stationary
    wild = fisher_phillips_perron(table, demean=True, pvalue_method="wild_bootstrap")
    assert not wild.any_stationary


def test_a_rejection_that_does_not_depend_on_the_jumps_is_quiet():
    assert fisher_phillips_perron(late_starters(noise((100, 10))), demean=True).any_stationary


def test_the_rounding_of_float32_is_not_tested_as_data():
    copies = {shift: SERIES["a"] + shift for shift in (0.0, 2.1, 100.0)}
    wide = pd.DataFrame(copies).astype(np.float32)
    for X in (wide, wide.to_numpy(), panel(copies).astype(np.float32)):
        with pytest.raises(ValueError, match=r"once the mean.*is constant"):
            fisher_phillips_perron(X, demean=True)
    with pytest.raises(ValueError, match="'line' cannot be tested"):
        fisher_phillips_perron(wide.assign(line=np.arange(60, dtype=np.float32) / 10))


@pytest.mark.parametrize("demean", [False, True])
def test_float32_keeps_true_steps_at_a_high_level(demean):
    X = (WIDE + 1e6).astype(np.float32)
    as_float64 = fisher_phillips_perron(X.astype(float), demean=demean)
    assert fisher_phillips_perron(X, demean=demean) == as_float64


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_jumping_mean_is_reported_although_a_series_is_the_chained_mean(dtype):
    walks = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 20)).cumsum(axis=0))
    walks[0] += 1000
    walks.iloc[:100, 0] = np.nan
    walks.iloc[103:, 0] = np.nan
    walks.iloc[:10, 0] = 1000 + walks.iloc[:10, 1]
    walks[20] = 5 + walks.diff().mean(axis=1).fillna(0).cumsum()
    with pytest.warns(DataWarning) as caught:
        assert fisher_phillips_perron(walks.astype(dtype), demean=True).any_stationary
    assert any(
        "is 0." in str(each.message) for each in caught if each.message.code == "jumping-mean"
    )
