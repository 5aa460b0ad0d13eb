"""The chart that shows whether the verdicts on one series depend on the number of lags."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from skpp._distributions import dickey_fuller
from skpp._orders import search
from skpp._orders.settings import Settings
from skpp._orders.verdicts import Verdicts
from skpp._statistics import lag_rules
from skpp._statistics.block import Floats, Ints
from skpp._statistics.problems import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_POINTS_PER_CURVE = 40
_EXTREME_STATISTIC = 1e6  # the critical value is searched between minus and plus this


def draw_statistic_by_lags(
    axes: "Axes", levels: Floats, verdicts: Verdicts, settings: Settings
) -> None:
    """Draw Z(t) against the lags for each verdict on one series, of shape (n_positions,).

    A dot marks the lags that the fit used, and a dashed line marks the critical value.
    """
    axes.set_title("Z(t): below the dashed line rejects a unit root", fontsize="medium")
    axes.set_xlabel("lags")
    if (verdicts["problem"] != Problem.NONE).all():
        axes.text(0.5, 0.5, "not tested: see results_", ha="center", transform=axes.transAxes)
        return

    lags = _lags_to_draw(verdicts)
    curves = _repeat_tests(levels, verdicts, lags, settings)
    for verdict, curve in zip(verdicts, curves, strict=True):
        if verdict["problem"] != Problem.NONE:
            continue
        label = f"order {verdict['order']}: rho {verdict['rho']:.2f}"
        if verdict["period"] > 1:
            label = f"season {verdict['period']}, {label}"
        is_valid = ~curve["too_many_lags"]
        (line,) = axes.plot(lags[is_valid], curve["statistic"][is_valid], label=label)
        colour = line.get_color()
        axes.plot(verdict["lags"], verdict["statistic"], "o", color=colour)
        axes.axhline(_critical_value(verdict, settings), color=colour, linestyle="--", linewidth=1)
    axes.locator_params("x", integer=True)
    axes.legend(fontsize="small")


def _lags_to_draw(verdicts: Verdicts) -> Ints:
    """Return increasing lags, from 0 to well beyond the ones that were used, and including them."""
    schwert_lags = lag_rules.schwert(verdicts["length"])[0]
    most_possible = verdicts["length"][0] - 2
    most = min(max(2 * verdicts["lags"].max(), schwert_lags), most_possible)
    evenly_spaced = np.linspace(0, most, _MAX_POINTS_PER_CURVE).round().astype(int)
    return np.union1d(evenly_spaced, verdicts["lags"])


def _repeat_tests(levels: Floats, verdicts: Verdicts, lags: Ints, settings: Settings) -> Verdicts:
    """Run the same tests with each number of lags. The result has shape (n_verdicts, n_lags)."""
    # Imposing the fitted differences makes every run test the same orders, whatever it concludes.
    fitted = search.Choice(int(verdicts["period"][-1]), int(verdicts["order"][-1]))
    runs = [
        search.find_orders(
            tables=[levels[None]],
            periods=[[]],
            settings=replace(settings, lags=n_lags, confirm=False),
            n_jobs=1,
            imposed=fitted,
        )
        for n_lags in lags.tolist()
    ]
    return np.array(runs).T


def _critical_value(verdict: np.void, settings: Settings) -> float:
    """Return the Z(t) whose p-value is alpha, or NaN if no p-value is that small.

    A tabulated critical value could differ slightly, and it is the p-value that decides.
    """
    trend = settings.trend_after(period=verdict["period"], order=verdict["order"])
    nobs = np.array([verdict["length"] - 1])

    def pvalue_minus_alpha(z_t: float) -> float:
        pvalue = dickey_fuller.pvalue("tau", np.array([z_t]), trend, nobs, settings.pvalue_method)
        return float(pvalue[0] - settings.alpha)

    if pvalue_minus_alpha(-_EXTREME_STATISTIC) >= 0:
        return np.nan
    return float(brentq(pvalue_minus_alpha, -_EXTREME_STATISTIC, _EXTREME_STATISTIC, maxiter=500))
