import numpy as np
import pytest
from least_squares import SERIES, quietly
from series import noise, walk
from statsmodels.tsa import stattools

from skpp import kpss

WITH_LONG = {**SERIES, "I0": noise(), "long": walk(9000)}
each_length = pytest.mark.parametrize("y", WITH_LONG.values(), ids=WITH_LONG)


@each_length
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [None, 0, 12])
def test_kpss_matches_statsmodels(y, trend, lags):
    ours = kpss(y, trend=trend, lags=lags)
    assert ours.lags == (int(3 * np.sqrt(len(y)) / 13) if lags is None else lags)
    assert ours.statistic == pytest.approx(quietly(stattools.kpss, y, trend, ours.lags)[0], 1e-9)
