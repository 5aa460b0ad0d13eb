"""Forecasters, transformers and labels that several test files of this folder use."""

from series import TRADING_DAYS, undeclared
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import YfromX, make_reduction
from sktime.forecasting.naive import NaiveForecaster

from skpp.sktime import PPStationarityTest

MEAN = NaiveForecaster("mean")
LINEAR = YfromX(LinearRegression())
POOLED = make_reduction(LinearRegression(), window_length=3, pooling="global")

# Trading days as a file gives them, without a frequency that declares the holidays.
DOWNLOADED = undeclared(TRADING_DAYS)


def exactly(order, sp=None):
    """Make a transformer that takes this many differences, and warns of none."""
    return PPStationarityTest(min_order=order, max_order=order, sp=sp, rule="forecast")
