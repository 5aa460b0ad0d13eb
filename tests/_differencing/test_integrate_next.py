"""Forecasts that need no labels, because they directly follow the remembered rows."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from series import months, ramp

from skpp import PPStationarityTest
from skpp._differencing import operations
from skpp._warnings import WarningReport


def test_each_series_continues_from_its_own_last_row():
    lengths = {"a": 30, "b": 25, "c": 30}
    frames = {
        key: pd.DataFrame({"line": ramp(months(n), start=ord(key), step=1), "flat": 7.0})
        for key, n in lengths.items()
    }
    state = PPStationarityTest().fit(pd.concat(frames))._checked_state()
    with WarningReport() as report:
        levels = operations.integrate_next(state, np.array([2, 1]), np.full((4, 2), 10.0), report)
    # The lines of c and b end at 99 + 29 and 98 + 24. The flat series are not differenced.
    assert_allclose(levels, [[138, 148], [10, 10], [132, 142], [10, 10]])
