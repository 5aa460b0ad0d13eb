"""A row whose label is no time, such as "Total", is never tested as data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from series import panel, walk
from warning_codes import warns

from skpp import DataWarning, DifferencedRegressor, PPStationarityTest, phillips_perron

N = 60
Y = walk(N, drift=1)
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS")
QUARTERS = pd.period_range("2001Q1", periods=N, freq="Q")
GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"]

TEXT_STYLES = ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%y", "%b %Y", "%b-%y", "%Y/%m", "%B %d, %Y"]
TEXT_STYLES += ["%YM%m", "%Y %b", "%G-W%V", "%m.%Y", "%d%b%Y", "%a, %d %b %Y", "%Y%m%d"]
LABELS = {
    **{style: MONTHS.strftime(style) for style in TEXT_STYLES},
    **{style: QUARTERS.strftime(style) for style in ["%YQ%q", "Q%q %Y", "%Y:%q"]},
    "German": [f"{GERMAN[date.month - 1]} {date.year}" for date in MONTHS],
    "fractions of years": [str(2001 + quarter / 4) for quarter in range(N)],
    "years": list(range(1950, 1950 + N)),
    "offsets": MONTHS.tz_localize("Europe/Paris").astype(str),
    "timestamps": MONTHS,
    "date objects": MONTHS.date,
    "periods": QUARTERS,
    "durations": pd.timedelta_range(0, periods=N, freq="h"),
}


def with_strays(labels, rows, stray):
    labels = list(labels)
    for row in reversed(rows):
        labels.insert(row, stray)
    return pd.Series(np.insert(Y, rows, 5.0), labels)


@pytest.mark.filterwarnings("ignore:The index holds text such as")
@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_a_stray_is_refused_wherever_it_stands_and_dropping_it_gives_the_right_number(labels):
    for rows in ([0], [N // 2], [N], [0, N], [7]):
        y = with_strays(labels, rows, "Transform:")
        with pytest.raises(ValueError, match=r"'Transform:' cannot be read.*drop that row"):
            phillips_perron(y)
        assert phillips_perron(y[y.index != "Transform:"]).pvalue == phillips_perron(Y).pvalue


@pytest.mark.parametrize("stray", ["Total", "Total 2005", "2005", "Source: table 3", " ", 5])
def test_every_estimator_refuses_any_stray(PP, stray):
    y = with_strays(LABELS["%b %Y"], [N], stray)
    X = y.to_frame("x")
    for fit in (lambda: PP().fit(y), lambda: DifferencedRegressor().fit(X, y.to_numpy())):
        with pytest.raises(ValueError, match=f"{stray!r} cannot be read"):
            fit()


def test_a_stray_in_a_long_table_is_refused(PP):
    y = with_strays(LABELS["%Y-%m-%d"], [0], "Total")
    with pytest.raises(ValueError, match="'Total' cannot be read"):
        PP().fit(panel({"a": y, "b": y}))


def test_a_blank_among_dates_as_text_warns():
    with pytest.warns(DataWarning, match=f"no label at position {N}"):
        phillips_perron(with_strays(LABELS["%YM%m"], [N], np.nan))


@pytest.mark.parametrize("labels", [LABELS["%YM%m"], LABELS["years"]])
def test_three_quarters_of_the_labels_must_be_times(labels):
    def ending_in_names(n_names):
        return pd.Series(Y, [*labels[: N - n_names], *(f"name{i}" for i in range(n_names))])

    with pytest.raises(ValueError, match="'name0' cannot be read"):
        phillips_perron(ending_in_names(15))
    assert phillips_perron(ending_in_names(16)).pvalue == phillips_perron(Y).pvalue


@pytest.mark.parametrize("template", ["row {}", "market {}", "A-{}", "{}a"])
def test_labels_that_are_no_times_have_no_strays(template):
    y = with_strays([template.format(row) for row in range(N)], [N], "other")
    assert PPStationarityTest().fit(y).results_["nobs"][0] == N


def test_numbers_as_text_are_no_strays_however_they_are_spelled():
    labels = ["-1.5", "1e-05", "1.2020", *(str(2.5 + row) for row in range(N - 3))]
    assert phillips_perron(pd.Series(Y, labels)).pvalue == phillips_perron(Y).pvalue


def test_falling_integers_warn_only_if_they_could_be_years():
    phillips_perron(pd.Series(Y, 999 + np.arange(N)[::-1]))
    with warns("unsorted-years"):
        phillips_perron(pd.Series(Y, 1000 + np.arange(N)[::-1]))


@pytest.mark.parametrize("stray", ["Total", "Total 2005", "Source: table 3"])
@pytest.mark.parametrize("style", ["%Y-%m-%d", "%YM%m"])
def test_a_stray_that_arrives_alone_is_refused_after_a_fit_on_text(style, stray):
    y = pd.Series(Y, LABELS[style], name="y")
    row = pd.Series([Y[-1] + 1], [stray], name="y")
    pp = pickle.loads(pickle.dumps(PPStationarityTest().fit(y)))
    for method in (pp.update, pp.transform, pp.inverse_transform):
        with pytest.raises(ValueError, match=f"{stray!r} cannot be read"):
            method(row)
    assert pp.inverse_transform(np.zeros((1, 1))).item() == Y[-1]

    model = DifferencedRegressor().fit((y * 0).to_frame(), Y)
    with pytest.raises(ValueError, match=f"{stray!r} cannot be read"):
        model.update(row.to_frame(), row)


@pytest.mark.parametrize(
    ("fitted", "label"),
    [("%Y-%m-%d", label) for label in (0, "2006-01-01", "h1", "t+1")]
    + [("%YM%m", "2006M01"), ("timestamps", "next")],
)
def test_a_row_that_may_be_the_next_time_is_taken(fitted, label):
    pp = PPStationarityTest().fit(pd.Series(Y, LABELS[fitted]))
    pp.update(pd.Series([Y[-1] + 1], [label]))
    assert pp.inverse_transform(np.zeros((1, 1))).item() == Y[-1] + 1


@pytest.mark.parametrize("word", ["Monitor", "Satellite", "Sunflower"])
def test_a_name_that_starts_like_a_weekday_is_no_date(word):
    y = np.random.default_rng(0).normal(size=60).cumsum()
    names = [f"{word} {number}" for number in range(59, 0, -1)] + ["Spare"]
    assert phillips_perron(pd.Series(y, names)).pvalue == phillips_perron(y).pvalue
