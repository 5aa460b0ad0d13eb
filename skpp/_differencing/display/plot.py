"""The picture of a fit: each series before and after differencing, and its tests."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from skpp._arrays import Floats, Ints
from skpp._data.time.observations import from_grid
from skpp._differencing.choosing.search import Search, SeriesOnCalendar, nothing_imposed
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import Verdicts
from skpp._differencing.display.fit_summary import describe_orders
from skpp._differencing.fit import Fit
from skpp._statistics import lag_rules
from skpp._statistics.distributions import dickey_fuller
from skpp._statistics.regression import Problem
from skpp._warnings import first_few

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DEFAULT_N_SERIES = 4
_MAX_N_SERIES = 40
_MAX_POINTS_PER_CURVE = 40
_EXTREME_STATISTIC = 1e6  # the critical value is searched between minus and plus this


def draw(state: Fit, columns: Any) -> "Figure":
    """Draw a row of three charts for each series in `columns`, or for the first few series."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plot() needs matplotlib, which comes with skpp's extra 'plot'. Install it with: "
            "pip install matplotlib"
        ) from error

    names = state.names
    selected = _select_series(names, columns)
    height = 0.4 + 2.6 * len(selected)
    figure, rows_of_axes = pyplot.subplots(
        len(selected), 3, figsize=(12, height), squeeze=False, layout="constrained"
    )
    for series, row_of_axes in zip(selected, rows_of_axes, strict=True):
        _draw_series(row_of_axes, state, series, str(names[series]))
    if columns is None and len(names) > _DEFAULT_N_SERIES:
        figure.suptitle(
            f"The first {_DEFAULT_N_SERIES} of {len(names)} series; choose others with columns="
        )
    return figure


def _select_series(names: Sequence[Hashable], columns: Any) -> list[int]:
    """Return the numbers of the series that `columns` gives by name, or else by number."""
    if columns is None:
        return list(range(min(len(names), _DEFAULT_N_SERIES)))
    numbers = {name: number for number, name in enumerate(names)}
    # In a panel, one series may be named by a tuple, such as ("shop 1", "sales").
    is_one_tuple_name = isinstance(columns, tuple) and columns in numbers
    if is_one_tuple_name or not pd.api.types.is_list_like(columns):
        columns = [columns]

    selected = []
    for column in columns:
        if column in numbers:
            selected.append(numbers[column])
        elif isinstance(column, Integral) and 0 <= int(column) < len(names):
            selected.append(int(column))
        else:
            raise ValueError(f"columns holds {column!r}; choose from {first_few(names)}.")
    if not 0 < len(selected) <= _MAX_N_SERIES:
        raise ValueError(f"columns must name 1 to {_MAX_N_SERIES} series; got {len(selected)}.")
    return selected


def _draw_series(row_of_axes: Sequence["Axes"], state: Fit, series: int, name: str) -> None:
    """Draw the training levels of one series, their differences, and the tests."""
    levels_axes, differences_axes, tests_axes = row_of_axes
    instance, column = divmod(series, len(state.columns))
    group = state.instance(state.keys[instance])
    training = group.observations.until(group.observations.n_training)
    rows = training.rows
    time = _time_axis(rows.labels, rows.values.shape[1])
    _draw_line(levels_axes, time, rows.values[column], name)

    differences = from_grid(group.orders.apply(training.values), training.positions)
    orders = describe_orders(group.orders.order[column], group.orders.period[column])
    _draw_line(differences_axes, time, differences[column], f"transformed: {orders}")
    differences_axes.sharex(levels_axes)

    verdicts = state.verdicts[state.verdicts["series"] == series]
    _draw_statistic_by_lags(tests_axes, training.values[column], verdicts, state.settings)


def _time_axis(labels: pd.Index | None, n_rows: int) -> Any:
    """Return the labels in a form that matplotlib can draw, or else the row numbers."""
    if labels is None or isinstance(labels, pd.TimedeltaIndex):
        return np.arange(n_rows)
    return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels


def _draw_line(axes: "Axes", time: Any, values: Floats, title: str) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    axes.plot(time, values, linewidth=1)
    # Dollar signs in the name of a column are not TeX.
    axes.set_title(title, parse_math=False, fontsize="medium")
    if isinstance(time, pd.DatetimeIndex):
        locator = AutoDateLocator(tz=time.tz, minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=time.tz))


def _draw_statistic_by_lags(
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
    fitted = nothing_imposed(1)
    fitted["period"] = verdicts["period"][-1]
    fitted["order"] = verdicts["order"][-1]
    series = SeriesOnCalendar(np.array([0]), levels[None], candidates=[])
    runs = [
        Search([series], replace(settings, lags=n_lags, confirm=False), n_jobs=1).run(fitted)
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
