"""Series and slow, plain regressions that the tests of the statistics compare with."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter
from series import noise, walk

SERIES = {
    "I0": noise(120),
    "I1": walk(90) + 50,
    "I2": walk().cumsum(),
    "MA": lfilter([1, -0.8], [1, -1], noise()),
}
each_series = pytest.mark.parametrize("y", SERIES.values(), ids=SERIES)


def quietly(oracle, *args, **kwargs):
    with warnings.catch_warnings(action="ignore"):
        return oracle(*args, **kwargs)


def regression(v, lags, first, *terms):
    """Regress the steps of v from `first` on, with the previous level as the first regressor."""
    steps = np.diff(v)
    earlier = [steps[first - k : len(steps) - k] for k in range(1, lags + 1)]
    design = np.column_stack([v[first:-1], *earlier, *(term[first + 1 :] for term in terms)])
    return sm.OLS(steps[first:], design)


def first_t(model):
    """By QR with the first regressor last, since a huge break makes the design nearly singular."""
    r = np.linalg.qr(np.column_stack([model.exog[:, ::-1], model.endog]), mode="r")
    return r[-2, -1] * np.sign(r[-2, -2]) / abs(r[-1, -1]) * np.sqrt(model.nobs - len(r) + 1)
