"""Deciding, after each test, which series take another ordinary difference."""

from typing import NamedTuple, Self

import numpy as np

from skpp._arrays import Bools, Ints
from skpp._differencing.choosing.settings import MAX_ORDER, Settings
from skpp._differencing.choosing.verdicts import (
    Note,
    Verdicts,
    add_note,
    is_testable,
    is_unresolved,
)
from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.regression import Problem

# From this rho on, rule="forecast" differences a series even though the test rejects.
PERSISTENT_RHO = 0.8


class OrderLimits(NamedTuple):
    """The orders that each series may take. Every array has shape (n_series,).

    Attributes
    ----------
    lowest, highest
        What `min_order` and `max_order` mean for the series.
    highest_possible
        The order that leaves one observation, unless short series are forced. It limits an order
        that all series share.
    """

    lowest: Ints
    highest: Ints
    highest_possible: Ints

    @classmethod
    def from_lengths(cls, given_lengths: Ints, lengths: Ints, settings: Settings) -> Self:
        """Find the limits, from the lengths before and after any seasonal difference."""
        highest_possible = np.maximum(lengths - 1, 0)
        if settings.forces_short_series:
            highest_possible = np.full(len(lengths), MAX_ORDER)
        # A series that is too short to test follows `min_order` only as far as it keeps a row.
        lowest = np.where(
            given_lengths >= MIN_LENGTH,
            settings.min_order,
            np.minimum(settings.min_order, highest_possible),
        )
        return cls(lowest, settings.highest_orders(given_lengths), highest_possible)

    def zero_where(self, is_selected: Bools) -> Self:
        """Hold the selected series at order 0."""
        return type(self)(*(np.where(is_selected, 0, limit) for limit in self))

    def take(self, is_selected: Bools) -> Self:
        """Keep the limits of the selected series."""
        return type(self)(*(limit[is_selected] for limit in self))


def decide_and_note(
    verdicts: Verdicts, limits: OrderLimits, settings: Settings, shared_order: int | None
) -> Bools:
    """Mark the series that take another difference, given the latest verdict of each.

    The test decides, unless `rule="forecast"` overrides it. An order that all series share
    overrides both. A verdict that is overridden gets a note, in place.
    """
    order = verdicts["order"]
    must_continue = order < limits.lowest
    may_continue = order < limits.highest

    by_test = must_continue | (may_continue & is_unresolved(verdicts))
    by_rule = by_test
    if settings.rule == "forecast":
        by_rule = must_continue | (may_continue & _needs_difference_to_forecast(verdicts))
    decision = by_rule
    if shared_order is not None:
        decision = must_continue | (order < np.minimum(shared_order, limits.highest_possible))

    add_note(verdicts, (decision == by_rule) & (by_rule != by_test), Note.FORECAST_RULE)
    add_note(verdicts, decision != by_rule, Note.SHARED_ORDER)
    return decision


def _needs_difference_to_forecast(verdicts: Verdicts) -> Bools:
    """Apply `rule="forecast"`: one difference in all, unless the series is clearly stationary."""
    is_undifferenced = (verdicts["period"] == 1) & (verdicts["order"] == 0)
    reverts_quickly = verdicts["stationary"] & (verdicts["rho"] < PERSISTENT_RHO)
    is_constant = verdicts["problem"] == Problem.CONSTANT
    return is_undifferenced & is_testable(verdicts) & ~is_constant & ~reverts_quickly
