"""One choice of differences for all series, as a pooled model needs."""

import math
from collections.abc import Callable

import numpy as np

from skpp._orders.search import Choice
from skpp._orders.verdicts import Verdicts, is_first, is_last, is_testable
from skpp._statistics.block import MIN_LENGTH


def share(search: Callable[[Choice], Verdicts], min_order: int) -> tuple[Verdicts, Choice]:
    """Agree on the commonest period, and then on the median order under it.

    `search` finds every series' orders, within the choice that it is given.
    """
    verdicts = search(Choice())
    given, chosen = verdicts[is_first(verdicts)], verdicts[is_last(verdicts)]
    voters = given["length"] >= MIN_LENGTH
    periods, votes = np.unique(np.append(chosen["period"][voters], 1), return_counts=True)
    votes[0] -= 1
    period = int(periods[votes.argmax()])  # of equals, the first and so the shortest
    if (chosen["period"] != period).any():
        verdicts = search(Choice(period))
        chosen = verdicts[is_last(verdicts)]

    # The verdict that a series' search for its order started from.
    starts = verdicts[np.flatnonzero(is_last(verdicts)) - chosen["order"]]
    orders = chosen["order"][is_testable(starts) & (chosen["period"] == period)]
    choice = Choice(period, math.ceil(np.median(orders)) if len(orders) else min_order)
    return search(choice) if (chosen["order"] != choice.order).any() else verdicts, choice
