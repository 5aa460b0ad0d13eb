"""`summary()` gives the true reason for each difference, and says each choice in words."""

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
    lines = re.findall(r"(?m)^x0 +((?:none|no seasonal|seasonal|ordinary).*)", summary)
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
    "fixed": (
        [walk()],
        {"fixed_orders": (1, 12), "sp": 12},
        [r"seasonal \(12\) fixed_orders", r"ordinary \(1\) fixed_orders"],
    ),
    "fixed at none": ([seasonal()], {"fixed_orders": 0, "sp": 12}, ["none fixed_orders"]),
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


def dates(freq, n=400):
    return pd.date_range("2001-01-01", periods=n, freq=freq)


@pytest.mark.parametrize(
    ("index", "fixed", "words"),
    [
        (dates("MS"), 0, "levels as they are"),
        (dates("MS"), 1, "change from the previous month"),
        (dates("ME"), (0, 12), "change from the same month a year earlier"),
        (dates("MS"), (0, 3), "change from 3 months earlier"),
        (dates("2MS"), (0, 6), "change from the same time a year earlier"),
        (dates("QS"), (0, 4), "change from the same quarter a year earlier"),
        (dates("YS", 50), 1, "change from the previous year"),
        (dates("W"), (0, 52), "change from the same week a year earlier"),
        (dates("28D"), 1, "change from the previous step"),
        (dates("D"), (0, 7), "change from the same day a week earlier"),
        (dates("D"), (0, 365), "change from 365 days earlier"),
        (dates("B"), (0, 5), "change from the same day a week earlier"),
        (dates("B"), 1, "change from the previous working day"),
        (dates("h"), (0, 24), "change from the same hour a day earlier"),
        (dates("h"), (0, 168), "change from the same hour a week earlier"),
        (dates("30min"), (0, 48), "change from the same time a day earlier"),
        (
            pd.period_range("1500", periods=60, freq="Q"),
            (0, 4),
            "change from the same quarter a year earlier",
        ),
        (pd.RangeIndex(60), (0, 12), "change from 12 rows earlier"),
        (
            pd.RangeIndex(60),
            2,
            "change from the previous row, and then how that differs from the previous row",
        ),
        (
            dates("MS"),
            (2, 12),
            "change from the same month a year earlier, and then how that differs from the "
            "previous month, 2 times over",
        ),
    ],
)
def test_a_choice_is_said_in_the_terms_of_the_calendar(index, fixed, words):
    y = pd.Series(walk(len(index)), index, name="sales")
    summary = PPStationarityTest(fixed_orders=fixed).fit(y).summary()
    order, period = fixed if isinstance(fixed, tuple) else (fixed, "-")
    assert re.search(rf"(?m)^sales +{period} +{order}  uses the {words}$", summary)


def test_each_series_of_a_panel_is_described_on_its_own_calendar():
    by_id = {freq: pd.Series(walk(400), dates(freq)) for freq in ("MS", "QS")}
    summary = PPStationarityTest(fixed_orders=1).fit(pd.concat(by_id)).summary()
    assert re.search(r"MS .*previous month\nQS .*previous quarter", summary)


@pytest.mark.parametrize(("n_series", "begins_with_counts"), [(20, False), (21, True)])
def test_a_panel_too_large_to_list_begins_with_its_counts(n_series, begins_with_counts):
    columns = [noise(100)] * 3 + [walk(100, drift=1)] * (n_series - 3)
    summary = PPStationarityTest().fit(np.column_stack(columns)).summary()
    beginning = summary[: summary.index("Null hypothesis")]
    counts = re.findall(r"(?m)^ *(\d+) +- +(\d)  uses", beginning)
    assert counts == ([("18", "1"), ("3", "0")] if begins_with_counts else [])
