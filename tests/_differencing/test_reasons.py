"""`summary()` gives the true reason for each difference."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from series import noise, seasonal, walk

from skpp import PPStationarityTest


def reasons(columns, **parameters):
    """Return the lines of the table of reasons that are about the first column."""
    summary = PPStationarityTest(**parameters).fit(np.column_stack(columns)).summary()
    lines = re.findall(r"(?m)^x0 +((?:no seasonal|seasonal|ordinary).*)", summary)
    return [" ".join(line.split()) for line in lines]


SHARED = "shared_order=True gives all series the same differences"
CASES = {
    "none": ([noise()], {}, []),
    "test": (
        [walk(seed=3).cumsum()],
        {},
        [
            r"ordinary \(1\) a unit root is not rejected \(p = ",
            r"ordinary \(2\) a unit root is not",
        ],
    ),
    "min_order": ([noise()], {"min_order": 1}, [r"ordinary \(1\) min_order=1"]),
    "line": ([np.arange(50.0)], {}, [r"ordinary \(1\) the series is an exact line"]),
    "forecast rule": (
        [lfilter([1], [1, -0.9], noise(1000))],
        {"rule": "forecast"},
        [r'ordinary \(1\) rule="forecast" .* rho, 0\.[89]\d+, is not below 0\.8'],
    ),
    "confirm": (
        [walk(500, 3) + 3 * noise(500, 1)],
        {"confirm": True},
        [r"ordinary \(1\) KPSS and ADF overrule"],
    ),
    "shared order": ([noise(), walk()], {"shared_order": True}, [rf"ordinary \(1\) {SHARED}"]),
    "strong": ([seasonal()], {"sp": 12}, [r"seasonal \(12\) .* strength, 0\.9\d+, is above 0\.64"]),
    "weak": ([noise()], {"sp": 12}, [r"no seasonal .* strength, 0\.\d+, is not above 0\.64"]),
    "short": ([noise(35)], {"sp": 12}, ["no seasonal .* fewer than 3 full periods"]),
    "forced": ([noise()], {"sp": 12, "min_seasonal_order": 1}, [r"seasonal \(12\) min_seasonal"]),
    "shared season": (
        [noise(120), seasonal(), seasonal(seed=1)],
        {"sp": 12, "shared_order": True},
        [rf"seasonal \(12\) {SHARED}"],
    ),
    "outvoted season": (
        [seasonal() + 5 * np.arange(120), walk(120), walk(120, 4)],
        {"sp": 12, "shared_order": True},
        [f"no seasonal {SHARED}", r"ordinary \(1\) a unit root is not rejected"],
    ),
}


@pytest.mark.parametrize(("columns", "parameters", "expected"), CASES.values(), ids=CASES)
def test_each_difference_has_its_reason(columns, parameters, expected):
    for line, pattern in zip(reasons(columns, **parameters), expected, strict=True):
        assert re.match(pattern, line)


def test_both_classes_show_the_strength_in_text_and_html(PP):
    fitted = PP(sp=12).fit(pd.Series(seasonal()))
    strength = f"strength, {fitted.seasonal_strength_[0]:.3f}"
    assert strength in fitted.summary()
    assert strength in fitted.summary()._repr_html_()
