"""The picture of a fit: each series before and after, and how its verdict depends on the lags."""

from collections.abc import Hashable
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from skpp._differencing.fitted_state import FittedState
from skpp._display.fit_results import describe_orders
from skpp._distributions import dickey_fuller
from skpp._orders import search
from skpp._orders.settings import Settings
from skpp._statistics import lag_rules
from skpp._timeline.observations import from_grid
from skpp._warnings import first_few

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN, _MOST_SHOWN = 4, 40
_MOST_POINTS = 40  # on the axis of lags


def draw(model: FittedState, columns: Any) -> "Figure":
    """Draw a row of three panels for each chosen series."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plot() needs matplotlib, which comes with skpp's extra 'plot'. Install it with: "
            "pip install matplotlib"
        ) from error

    names = model.names
    chosen = _choose(names, columns)
    figure, axes = pyplot.subplots(
        len(chosen), 3, figsize=(12, 0.4 + 2.6 * len(chosen)), squeeze=False, layout="constrained"
    )
    for series, (before, after, fragility) in zip(chosen, axes, strict=True):
        instance, column = divmod(series, len(model.columns))
        group = model.instance(model.keys[instance])
        filter_, observations = group.differences, group.observations
        training = observations.until(observations.n_training)
        levels, labels = training.rows
        differences = from_grid(filter_.apply(training.values), training.positions)
        time = _time_axis(labels, levels.shape[1])
        orders_chosen = describe_orders(filter_.order[column], filter_.period[column])
        _line(before, time, levels[column], str(names[series]))
        _line(after, time, differences[column], f"transformed: {orders_chosen}")
        after.sharex(before)
        _fragility(fragility, training.values[[column]], model, series)
    if columns is None and len(names) > _SHOWN:
        figure.suptitle(f"The first {_SHOWN} of {len(names)} series; choose others with columns=")
    return figure


def _choose(names: list[Hashable], columns: Any) -> list[int]:
    """Find series by name, or failing that by position."""
    if columns is None:
        return list(range(min(len(names), _SHOWN)))
    positions = {name: i for i, name in enumerate(names)}
    single = not pd.api.types.is_list_like(columns) or (
        isinstance(columns, tuple) and columns in positions
    )
    chosen = []
    for column in [columns] if single else columns:
        if column in positions:
            chosen.append(positions[column])
        elif isinstance(column, Integral) and 0 <= int(column) < len(names):
            chosen.append(int(column))
        else:
            raise ValueError(f"columns holds {column!r}; choose from {first_few(names)}.")
    if not 0 < len(chosen) <= _MOST_SHOWN:
        raise ValueError(f"columns must name 1 to {_MOST_SHOWN} series; got {len(chosen)}.")
    return chosen


def _time_axis(labels: pd.Index | None, count: int) -> Any:
    if labels is None or isinstance(labels, pd.TimedeltaIndex):
        return np.arange(count)
    return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels


def _line(axes: "Axes", time: Any, values: np.ndarray, title: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.plot(time, values, linewidth=1)
    axes.set_title(title, parse_math=False, fontsize="medium")
    if isinstance(time, pd.DatetimeIndex):
        locator = AutoDateLocator(tz=time.tz, minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=time.tz))


def _fragility(axes: "Axes", levels: np.ndarray, model: FittedState, series: int) -> None:
    """Plot Z(t) against the lags at each order tested, with a dot at the lags used."""
    axes.set_title("Z(t): below the dashed line rejects a unit root", fontsize="medium")
    axes.set_xlabel("lags")
    own = model.verdicts[model.verdicts["series"] == series]
    if own["problem"].all():
        axes.text(0.5, 0.5, "not tested: see results_", ha="center", transform=axes.transAxes)
        return
    most = min(
        max(2 * own["lags"].max(), lag_rules.schwert(own["length"])[0]), own["length"][0] - 2
    )
    grid = np.union1d(np.linspace(0, most, _MOST_POINTS).round().astype(int), own["lags"])
    imposed = search.Choice(*own[["period", "order"]][-1].item())
    plain = replace(model.settings, confirm=False)
    runs = np.array(
        [search.find_orders([levels], [[]], replace(plain, lags=int(q)), 1, imposed) for q in grid]
    )
    for verdict, curve in zip(own, runs.T, strict=True):
        if verdict["problem"]:
            continue
        valid = ~curve["too_many_lags"]
        season = f"season {verdict['period']}, " * int(verdict["period"] > 1)
        label = f"{season}order {verdict['order']}: rho {verdict['rho']:.2f}"
        (line,) = axes.plot(grid[valid], curve["statistic"][valid], label=label)
        axes.plot(verdict["lags"], verdict["statistic"], "o", color=line.get_color())
        limit = _threshold(verdict, model.settings)
        axes.axhline(limit, color=line.get_color(), linestyle="--", linewidth=1)
    axes.locator_params("x", integer=True)
    axes.legend(fontsize="small")


def _threshold(verdict: np.void, settings: Settings) -> float:
    """Find the Z(t) whose p-value is alpha: the p-value decides, not Fuller's table."""
    trend = settings.trend_after(verdict["order"] + (verdict["period"] > 1))
    nobs = np.array([verdict["length"] - 1])

    def excess(z_t: float) -> float:
        method = settings.pvalue_method
        pvalue = dickey_fuller.pvalue("tau", np.array([z_t]), trend, nobs, method)
        return float(pvalue[0] - settings.alpha)

    return float(brentq(excess, -1e6, 1e6, maxiter=500)) if excess(-1e6) < 0 else np.nan
