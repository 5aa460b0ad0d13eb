import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from series import panel, three_orders, walk

import skpp.sktime
from skpp import PPStationarityTest, phillips_perron

AWKWARD = ["<b>a & b</b>", r"$\nosuch{$", "_c"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_summary_gives_hypotheses_tests_and_orders(PP):
    pp = PP().fit(pd.DataFrame(three_orders(), columns=list("abc")))
    text = pp.summary()
    for part in (
        "Null hypothesis",
        "Alternative",
        f"{pp.statistic_[1]:.3f}",
        "order 2 for 1 series",
    ):
        assert part in text
    with pytest.raises(ValueError, match="fitted"):
        PP().summary()


def test_names_are_text_in_html_and_in_plots(PP):
    pp = PP().fit(pd.DataFrame(three_orders(), columns=AWKWARD))
    html = pp.summary()._repr_html_()
    assert "&lt;b&gt;a &amp; b&lt;/b&gt;" in html
    assert "<b>" not in html
    figure = pp.plot()
    figure.canvas.draw()
    assert [axes.get_title() for axes in figure.axes[::3]] == AWKWARD


def test_plot_draws_z_against_lags_with_the_critical_value(airline):
    before, after, fragility = PPStationarityTest().fit(airline).plot().axes
    assert_allclose(before.lines[0].get_ydata(), airline)
    assert_allclose(after.lines[0].get_ydata(), airline.diff())
    curve, dot, limit = fragility.lines[:3]
    assert_allclose(
        curve.get_ydata(), [phillips_perron(airline, lags=q).statistic for q in curve.get_xdata()]
    )
    assert dot.get_xdata() == 4
    assert limit.get_ydata()[0] == pytest.approx(-2.86, abs=0.005)


def test_a_thousand_columns_show_the_first_few():
    X = np.column_stack([np.ones(100), *(walk(100, seed) for seed in range(999))])
    pp = PPStationarityTest().fit(X)
    assert "The other 980 series" in pp.summary()
    assert len(pp.plot().axes) == 12
    assert [axes.get_title() for axes in pp.plot(["x7", 900]).axes[::3]] == ["x7", "x900"]
    with pytest.raises(ValueError, match="choose from 'x0'"):
        pp.plot("sales")


def test_a_panel_is_plotted_by_instance():
    pp = skpp.sktime.PPStationarityTest().fit(panel({"a": walk(), "b": walk(90)}))
    assert len(pp.plot("b").axes[0].lines[0].get_ydata()) == 90


def test_plot_without_matplotlib_says_what_to_install(airline, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        PPStationarityTest().fit(airline).plot()
