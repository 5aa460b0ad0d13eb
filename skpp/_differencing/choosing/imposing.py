"""The differences that a series takes in place of its own choice.

There is one way to impose them. A rule writes a period and an order for some series into an
`Imposed` array, and the search tests those series at just these differences. So the verdicts
always show the tests of what a series really takes, and their field `imposed_by` names the rule.
The rules apply in this order, and none of them changes a series whose orders the user has fixed:

    choose         FIXED_ORDERS   the user's `fixed_orders`
                   MIN_ORDERS     `min_order` and `min_seasonal_order`, for a very short series
                   SHARED_ORDER   the commonest period and the median order
    follow_panel   PANEL_SEASON   the season of the older series, for a young one
                   PANEL_LEVELS   no difference, under a model that has learnt only levels

The last two are for an estimator that trains one model on all series. Unless stated, arrays have
the shape (n_series,).
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from skpp._arrays import Bools, Ints
from skpp._data.instances import SINGLE, Key, series_names
from skpp._differencing.choosing.search import FREE, Imposed, Search, nothing_imposed
from skpp._differencing.choosing.seasonality import MIN_FULL_PERIODS
from skpp._differencing.choosing.settings import Settings
from skpp._differencing.choosing.verdicts import (
    ImposedBy,
    Verdicts,
    is_first,
    is_last,
    is_testable,
    sorted_by_series,
)
from skpp._statistics.block import MIN_LENGTH
from skpp._warnings import first_few

# A young series takes the season if at least this share of the older series do. In panels with
# fewer, it is forecast about as well without.
MIN_SEASONAL_SHARE = 0.25


class Choice(NamedTuple):
    """The differences of a series. A period of 1 is no seasonal difference."""

    order: int
    period: int


class PanelChoices(NamedTuple):
    """What a fit has decided for all its series. It also holds for those that are added later.

    Attributes
    ----------
    shared : Choice or None
        The differences that the series agreed on, under `shared_order=True`.
    young_period : int
        The period that a young series takes, or 1 if it is left to its own choice.
    keeps_levels : bool
        Whether the model has learnt only levels, so that no series may take a difference.
    """

    shared: Choice | None = None
    young_period: int = 1
    keeps_levels: bool = False


def choose(search: Search, fixed: Imposed, shared: Choice | None) -> tuple[Verdicts, Choice | None]:
    """Return the verdicts of all series, and under `shared_order=True` the choice that they share.

    `shared` is the choice of an earlier fit that these series are added to, if there is one.
    """
    settings = search.settings
    verdicts = search.run(fixed)
    if settings.difference and settings.forces_short_series:
        verdicts = _force_min_orders(search, verdicts)
    if settings.difference and settings.shared_order:
        return _share(search, verdicts, shared)
    return verdicts, None


def fixed_by_user(settings: Settings, keys: Sequence[Key], columns: list[Hashable]) -> Imposed:
    """Look up the series of these instances in `fixed_orders`."""
    fixed = settings.fixed_orders
    imposed = nothing_imposed(len(keys) * len(columns))
    if fixed is None or not settings.difference:
        return imposed
    if not isinstance(fixed, Mapping):
        imposed[:] = _as_imposed(Choice(*fixed))
        return imposed

    names = series_names(keys, columns)
    # A long table may lack an id, as a fold of a search or a partition does.
    is_long_table = keys[0] != SINGLE
    unknown = [] if is_long_table else list(fixed.keys() - set(names))
    if unknown:
        raise ValueError(
            f"fixed_orders names {first_few(sorted(unknown, key=repr))}, which the data do not "
            f"have. Their series are {first_few(names)}."
        )
    for series, name in enumerate(names):
        instance, column = divmod(series, len(columns))
        key = keys[instance]
        id_name = key[0] if len(key) == 1 else key
        # The name that stands for the fewest series counts.
        choice = fixed.get(name) or fixed.get(id_name) or fixed.get(columns[column])
        if choice is not None:
            imposed[series] = _as_imposed(Choice(*choice))
    return imposed


def _as_imposed(fixed: Choice) -> tuple[int, int, ImposedBy]:
    """Return the fields of an entry of `Imposed`, which has the period first, unlike the user."""
    return fixed.period, fixed.order, ImposedBy.FIXED_ORDERS


def young_period(search: Search, verdicts: Verdicts) -> int:
    """Return the commonest period of a panel, if enough series take one, and otherwise 1."""
    chosen = verdicts[is_last(verdicts)]
    is_seasonal = (chosen["period"] > 1) & (chosen["imposed_by"] != ImposedBy.PANEL_SEASON)
    period = _commonest(chosen["period"][is_seasonal])
    if period == 1:
        return 1
    is_long_enough = _lengths(verdicts) >= MIN_FULL_PERIODS * period
    has_vote = is_seasonal | (is_long_enough & _may_take(search, period))
    return period if is_seasonal[has_vote].mean() >= MIN_SEASONAL_SHARE else 1


def follow_panel(
    search: Search,
    verdicts: Verdicts,
    panel: PanelChoices,
    is_new: Bools,
    *,
    n_differences_needed: int,
    longest_lags: Ints | int,
) -> Verdicts:
    """Give the new series the differences that one model of the whole panel needs them to take.

    `refitting.following_panel` describes the parameters.
    """
    if panel.keeps_levels:
        return _impose(search, verdicts, is_new, ImposedBy.PANEL_LEVELS, period=1, order=0)
    period = panel.young_period
    if period == 1:
        return verdicts

    order = search.settings.min_order if panel.shared is None else panel.shared.order
    lengths = _lengths(verdicts)
    has_no_season = verdicts["period"][is_last(verdicts)] == 1
    is_young = is_new & has_no_season & (lengths < MIN_FULL_PERIODS * period)
    is_young &= _may_take(search, period)

    has_enough_differences = lengths - period - order >= n_differences_needed
    has_every_season = _has_every_season(search, is_young & has_enough_differences, period)
    has_lag = np.asarray(longest_lags) >= period + order
    inherits = is_young & (has_every_season | has_lag)
    return _impose(search, verdicts, inherits, ImposedBy.PANEL_SEASON, period=period, order=order)


def _impose(
    search: Search,
    verdicts: Verdicts,
    is_selected: Bools,
    by: ImposedBy,
    *,
    period: Ints | int,
    order: Ints | int,
) -> Verdicts:
    """Return the verdicts after the selected series have taken these differences.

    Only the series that have to change are tested again, so a few young series cost little.
    """
    imposed = nothing_imposed(search.n_series)
    imposed["period"] = period
    imposed["order"] = order
    imposed["by"] = by

    chosen = verdicts[is_last(verdicts)]
    has_other_period = chosen["period"] != imposed["period"]
    has_other_order = (chosen["order"] != imposed["order"]) & (imposed["order"] != FREE)
    changes = is_selected & ~_is_fixed(verdicts) & (has_other_period | has_other_order)
    if not changes.any():
        return verdicts
    unchanged = verdicts[~changes[verdicts["series"]]]
    return sorted_by_series([unchanged, search.run(imposed, changes)])


def _force_min_orders(search: Search, verdicts: Verdicts) -> Verdicts:
    """Impose `min_order` and `min_seasonal_order` on the series that were too short for them."""
    settings = search.settings
    chosen = verdicts[is_last(verdicts)]
    periods = chosen["period"]
    if settings.min_seasonal_order > 0:
        periods = np.where(periods > 1, periods, search.candidates()[:, 0])
    is_too_short = (periods != chosen["period"]) | (chosen["order"] < settings.min_order)
    by = ImposedBy.MIN_ORDERS
    return _impose(search, verdicts, is_too_short, by, period=periods, order=settings.min_order)


def _share(search: Search, verdicts: Verdicts, shared: Choice | None) -> tuple[Verdicts, Choice]:
    """Impose the commonest period, and then the median order after that seasonal difference.

    Unless short series are forced, each takes them only as far as it keeps a row.
    """
    settings = search.settings
    by = ImposedBy.SHARED_ORDER
    everyone = np.ones(search.n_series, dtype=bool)
    lengths = _lengths(verdicts)
    # Fixed orders are exceptions, so they decide for later series only if there are no others.
    is_fixed = _is_fixed(verdicts)
    has_vote = (lengths >= MIN_LENGTH) & (~is_fixed | is_fixed.all())

    own_periods = verdicts["period"][is_last(verdicts)]
    period = _commonest(own_periods[has_vote]) if shared is None else shared.period
    periods = np.where((lengths > period) | settings.forces_short_series, period, 1)
    verdicts = _impose(search, verdicts, everyone, by, period=periods, order=FREE)

    last = np.flatnonzero(is_last(verdicts))
    own_orders = verdicts["order"][last]
    # A series of order 2 has its test at order 0 two verdicts before its last one.
    at_order_zero = verdicts[last - own_orders]
    has_vote &= is_testable(at_order_zero) & (at_order_zero["period"] == period)
    if shared is None:
        median = np.median(own_orders[has_vote]) if has_vote.any() else settings.min_order
        shared = Choice(order=math.ceil(median), period=period)

    orders = np.full(search.n_series, shared.order)
    if not settings.forces_short_series:
        required_by_min_order = np.minimum(own_orders, settings.min_order)
        leaving_one_row = np.minimum(orders, at_order_zero["length"] - 1)
        orders = np.maximum(leaving_one_row, required_by_min_order)
    return _impose(search, verdicts, everyone, by, period=periods, order=orders), shared


def _has_every_season(search: Search, is_selected: Bools, period: int) -> Bools:
    """Mark those of the selected series that have, for instance, a value for each month.

    One that has missed its only December would have no level to add December's forecast to.
    """
    has_every_season = np.zeros(search.n_series, dtype=bool)
    for part in search.parts:
        is_selected_here = is_selected[part.series]
        rows, positions = np.nonzero(~np.isnan(part.levels[is_selected_here]))
        is_seen = np.zeros((np.count_nonzero(is_selected_here), period), dtype=bool)
        is_seen[rows, positions % period] = True
        has_every_season[part.series[is_selected_here]] = is_seen.all(axis=1)
    return has_every_season


def _may_take(search: Search, period: int) -> Bools:
    """Mark the series for which `sp` allows a period. Under "auto", quarters do not allow 12."""
    return np.asarray((search.candidates() == period).any(axis=1))


def _commonest(periods: Ints) -> int:
    """Return the commonest period, or the shortest of those that tie, or 1 if there are none."""
    if not len(periods):
        return 1
    distinct, counts = np.unique(periods, return_counts=True)
    return int(distinct[counts.argmax()])


def _lengths(verdicts: Verdicts) -> Ints:
    """Count the observations of each series. Neither a row of NaN nor an absent row counts."""
    return verdicts["length"][is_first(verdicts)]


def _is_fixed(verdicts: Verdicts) -> Bools:
    return verdicts["imposed_by"][is_first(verdicts)] == ImposedBy.FIXED_ORDERS
