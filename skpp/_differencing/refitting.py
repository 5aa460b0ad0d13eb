"""Changing part of a fit: its rows, the orders of some instances, or missing evidence.

An estimator that trains one model on all series calls `with_panel_choices` once, at its fit. It
then calls `following_panel` for the series of that fit, and for every series that is added later.
"""

from dataclasses import replace

import numpy as np

from skpp._arrays import Bools, Ints
from skpp._data.tables import ParsedInput
from skpp._differencing import instance_groups
from skpp._differencing.choosing import imposing
from skpp._differencing.fit import Fit, choose_orders, search_of
from skpp._statistics.block import MIN_LENGTH


def with_panel_choices(fit: Fit) -> Fit:
    """Decide which season a young series takes, and whether any series may be differenced."""
    panel = fit.panel._replace(
        young_period=imposing.young_period(search_of(fit.groups, fit.settings), fit.verdicts),
        keeps_levels=not fit.orders.is_differenced.any(),
    )
    return replace(fit, panel=panel)


def following_panel(
    fit: Fit, is_new: Bools, *, n_differences_needed: int = 0, longest_lags: Ints | int = 0
) -> Fit:
    """Impose the choices of the panel on the series that have just chosen their own orders.

    Parameters
    ----------
    fit : Fit
    is_new : ndarray of shape (n_series,)
        Marks those series. The model has been trained with the orders of the others.
    n_differences_needed : int
        A young series takes the season only if it keeps at least this many differences, and
        at least two.
    longest_lags : ndarray of shape (n_series,), or int
        The longest lag at which the model has a value of the series among its features, or 0. If
        that is at least the period plus the order, the series takes the season however few rows
        it has.
    """
    if not is_new.any():
        return fit
    verdicts = imposing.follow_panel(
        search_of(fit.groups, fit.settings),
        fit.verdicts,
        fit.panel,
        is_new,
        n_differences_needed=max(n_differences_needed, 2),
        longest_lags=longest_lags,
    )
    return fit if verdicts is fit.verdicts else replace(fit, verdicts=verdicts)


def with_borrowed_calendars(fit: Fit) -> Fit:
    """Lend the calendar of the longest series to those whose own labels show none.

    They go on counting rows. But in a daily table, the three scattered rows of a new product are
    then followed by days, and do not stop the forecast of all the others.
    """
    longest = fit.longest_timeline
    if longest is None or longest.calendar is None:
        return fit
    groups = []
    for group in fit.groups:
        timeline = group.observations.timeline
        assert timeline is not None
        shows_none = timeline.calendar is None or len(timeline.labels) < MIN_LENGTH
        is_comparable = timeline.labels.dtype == longest.labels.dtype
        may_borrow = shows_none and is_comparable and not timeline.is_regular
        if may_borrow and longest.calendar.locate(timeline.labels).is_on_calendar.all():
            timeline = replace(timeline, calendar=longest.calendar.starting_at(timeline.labels))
            group = replace(group, observations=replace(group.observations, timeline=timeline))
        groups.append(group)
    return replace(fit, groups=groups)


def replace_rows(fit: Fit, table: ParsedInput) -> Fit:
    """Return a fit that has only the instances and the rows of a table, in the table's order.

    An instance that `fit` has keeps its orders and their evidence, however few its rows are.
    This serves a model that was trained on those differences and is given other rows to forecast
    from. Any other instance gets orders of its own.
    """
    keys = table.index.keys
    numbers = fit.numbers(keys)
    kept = np.flatnonzero(numbers >= 0)
    new = np.flatnonzero(numbers < 0)

    parts = []
    if len(kept):
        # A few rows with gaps would not show the calendar that their season was measured on.
        timeline = fit.longest_timeline
        has_calendar = timeline is not None and timeline.is_regular
        groups = instance_groups.remember(
            table, kept, fit.settings, timeline, infer=not has_calendar
        )
        renumbered = [
            replace(group, instances=np.searchsorted(kept, group.instances)) for group in groups
        ]
        parts.append(replace(fit.take(numbers[kept]), groups=renumbered))
    if len(new):
        parts.append(fit.of_new_instances(table, new))
    joined = Fit.concatenate(parts)
    return joined.take(joined.numbers(keys))


def choose_again(fit: Fit, instances: Ints) -> Fit:
    """Choose the orders of some instances again, with all their remembered rows as training rows.

    This serves an instance that `update` added with very few rows, once more rows have arrived.
    """
    part = fit.take(instances)
    groups = [group.as_training() for group in part.groups]
    part = choose_orders(part.keys, groups, fit.columns, fit.settings, fit.panel)
    others = np.setdiff1d(np.arange(len(fit.keys)), instances)
    if len(others):
        part = Fit.concatenate([part, fit.take(others)])
    part = part.take(part.numbers(fit.keys))
    return replace(fit, verdicts=part.verdicts, groups=part.groups)


def with_seasonal_strengths(fit: Fit) -> Fit:
    """Measure the seasonal strengths on the training rows, for a fit that was stored without."""
    strengths = search_of(fit.groups, fit.settings).seasonal_strengths(fit.orders.period)
    verdicts = fit.verdicts.copy()
    verdicts["seasonal_strength"] = strengths[verdicts["series"]]
    return replace(fit, verdicts=verdicts)
