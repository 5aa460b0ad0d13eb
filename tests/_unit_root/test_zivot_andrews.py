import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ZivotAndrews
from least_squares import SERIES, each_series, first_t, regression
from series import months, noise, walk
from warning_codes import ignoring

from skpp import adf, zivot_andrews
from skpp._statistics.distributions import simulated

TIME = np.arange(100.0)


@each_series
@pytest.mark.parametrize("trend", ["c", "t", "ct"])
@pytest.mark.parametrize("lags", [0, 3])
def test_zivot_andrews_matches_arch(y, trend, lags):
    ours = zivot_andrews(y, trend=trend, lags=lags)
    assert ours.statistic == pytest.approx(ZivotAndrews(y, lags, trend).stat)
    assert zivot_andrews(y, trend=trend).lags == adf(y, trend="ct").lags


@pytest.mark.parametrize("trend", ["c", "t", "ct"])
@pytest.mark.parametrize("size", [0, 3, 1e7])
@pytest.mark.parametrize("at", [9, 50, 93])
def test_one_pass_finds_the_break_of_a_search_one_by_one(trend, size, at):
    def dummies(b):
        return [b <= TIME] * ("c" in trend) + [np.maximum(TIME + 1 - b, 0)] * ("t" in trend)

    y = noise(100, at) + size * dummies(at)[0]
    tried = range(4 + (trend != "c"), 100 - (trend != "c"))
    fits = {b: first_t(regression(y, 2, 2, TIME**0, TIME, *dummies(b))) for b in tried}
    best, result = min(fits, key=fits.get), zivot_andrews(y, trend=trend, lags=2, trim=0.01)
    assert (result.break_index + 1, result.statistic) == pytest.approx((best, fits[best]), rel=1e-4)


def test_the_break_is_named_by_its_label():
    y = pd.Series(noise(100) + 8 * (TIME >= 40), months(100)).mask(TIME < 3)
    for data in (y, y[::-1]):
        result = zivot_andrews(data)
        assert (result.break_index, result.break_label, result.stationary) == (
            36,
            y.index[39],
            True,
        )
    assert "ends at 2018-04" in result.summary()
    assert zivot_andrews(y.to_numpy()).break_label == 39


def test_breaks_that_cannot_be_tested():
    with pytest.raises(ValueError, match="fitted exactly"):
        zivot_andrews(TIME >= 40, lags=0)
    for trim in (0, 0.34, "0.1"):
        with pytest.raises(ValueError, match="trim must be"):
            zivot_andrews(walk(), trim=trim)


def test_the_null_of_zivot_andrews_moves_with_the_trim():
    trims = (0.01, 0.12, 0.15, 1 / 3)
    limits = [zivot_andrews(walk(), trim=trim).critical_values["5%"] for trim in trims]
    assert (np.diff(limits) > 0).all()
    assert simulated.zivot_andrews("c", 0.12).pvalue(limits[1]) == pytest.approx(0.05)


def test_bic_chooses_as_in_adf():
    y = SERIES["MA"]
    assert zivot_andrews(y, lags="bic").lags == adf(y, trend="ct", lags="bic").lags
    assert zivot_andrews(y, lags="bic").lags < zivot_andrews(y).lags


@ignoring("short-rejection")
def test_chosen_lags_stop_where_the_dummies_leave_one_degree_of_freedom():
    walks = [walk(20, seed) for seed in range(20)]
    without_break = [adf(y, trend="ct").lags for y in walks]
    assert max(without_break) == 7
    assert [zivot_andrews(y, trend="ct").lags for y in walks] == np.minimum(
        without_break, 6
    ).tolist()


@pytest.mark.parametrize(("limit", "outwards"), [(0.01, 0), (1 / 3, 1)])
def test_the_limits_of_trim(limit, outwards):
    assert zivot_andrews(walk(), trim=limit).trim == limit
    with pytest.raises(ValueError, match="trim must be"):
        zivot_andrews(walk(), trim=np.nextafter(limit, outwards))
