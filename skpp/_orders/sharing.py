"""One choice of differences for all series, which a model that is trained on them all needs."""

import math
from collections.abc import Callable

import numpy as np

from skpp._orders.search import Choice
from skpp._orders.verdicts import Verdicts, is_first, is_last, is_testable
from skpp._statistics.block import MIN_LENGTH


def share(search: Callable[[Choice], Verdicts], min_order: int) -> tuple[Verdicts, Choice]:
    """Agree on the commonest period, and then on the median order after that seasonal difference.

    `search` finds the orders of all series, within the choice that it is given. It is called again
    only if some series has to change. Return the final verdicts, and the choice that they share.
    """
    verdicts = search(Choice())
    period = _commonest_period(verdicts)
    if (verdicts["period"][is_last(verdicts)] != period).any():
        verdicts = search(Choice(period))

    choice = Choice(period, _median_order(verdicts, period, default=min_order))
    if (verdicts["order"][is_last(verdicts)] != choice.order).any():
        verdicts = search(choice)
    return verdicts, choice


def _commonest_period(verdicts: Verdicts) -> int:
    """Return the period that most series chose, or the shortest of those that tie.

    A series that is too short to test has no vote.
    """
    has_vote = verdicts["length"][is_first(verdicts)] >= MIN_LENGTH
    votes = verdicts["period"][is_last(verdicts)][has_vote]
    if not len(votes):
        return 1
    periods, counts = np.unique(votes, return_counts=True)
    return int(periods[counts.argmax()])


def _median_order(verdicts: Verdicts, period: int, default: int) -> int:
    """Return the median order, rounded up, of the series that could be tested at this period."""
    last = np.flatnonzero(is_last(verdicts))
    chosen = verdicts[last]
    # A series of order 2 has its test at order 0 two verdicts before its last one.
    at_order_zero = verdicts[last - chosen["order"]]
    has_vote = is_testable(at_order_zero) & (chosen["period"] == period)
    if not has_vote.any():
        return default
    return math.ceil(np.median(chosen["order"][has_vote]))
