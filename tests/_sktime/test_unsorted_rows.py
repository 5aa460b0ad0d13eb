"""sktime needs the rows in time order, and the error says so."""

import pytest
from forecasters import MEAN
from series import drifting, months

from skpp.sktime import DifferencedForecaster, PPStationarityTest

Y = drifting(months(60))


@pytest.mark.parametrize("y", [Y, Y.to_timestamp()], ids=["periods", "dates"])
@pytest.mark.parametrize("estimator", [PPStationarityTest(), DifferencedForecaster(MEAN)], ids=str)
def test_rows_newest_first_are_advised_to_sort(estimator, y):
    with pytest.raises(TypeError, match=r"sort_index\(\)"):
        estimator.clone().fit(y[::-1])
    assert estimator.clone().fit(y[::-1].sort_index()).is_fitted


def test_dates_after_a_fit_on_periods_are_advised_to_convert():
    transformer = PPStationarityTest().fit(Y[:50])
    later = Y[50:].to_timestamp()
    with pytest.raises(ValueError, match="convert them with to_period"):
        transformer.update(later)
    assert transformer.transform(later.to_period("M")).iloc[0] == Y.diff().iloc[50]
