"""The warning for a model that pools or adds up series with unequal differences."""

from itertools import compress

import numpy as np

from skpp._advice.findings import Finding, Kind
from skpp._differencing.choosing.verdicts import ImposedBy
from skpp._differencing.fit import Fit
from skpp._warnings import DataWarning

_MIXES = (
    "The inner model pools or adds up its series, but {series} take other differences than the "
    "rest, so it mixes levels with changes. "
)
_UNEQUAL_ORDERS = Kind(
    "unequal-orders", DataWarning, _MIXES + "Set shared_order=True in the transformer."
)
_TOO_SHORT_TO_SHARE = Kind(
    "unequal-orders",
    DataWarning,
    _MIXES + "They have too few rows for the differences that the others share. Supply more rows, "
    "or forecast these series on their own.",
)
_FIXED_APART = Kind(
    "unequal-orders",
    DataWarning,
    _MIXES + "Give all series the same fixed_orders, or forecast these series on their own.",
)


def unequal_orders(fit: Fit) -> list[Finding]:
    """Find the series whose differences are not those that most instances take."""
    orders = fit.orders
    n_instances = len(fit.keys)
    # Shape (n_instances, 2, n_columns): the periods and the orders of each instance.
    choices = np.stack(
        [orders.period.reshape(n_instances, -1), orders.order.reshape(n_instances, -1)], axis=1
    )
    distinct, counts = np.unique(choices, axis=0, return_counts=True)
    usual = distinct[counts.argmax()]
    shared = fit.panel.shared
    if (fit.imposed_by == ImposedBy.FIXED_ORDERS).any():
        kind = _FIXED_APART
    elif shared is None:
        kind = _UNEQUAL_ORDERS
    else:
        kind = _TOO_SHORT_TO_SHARE
        usual = np.array([[shared.period], [shared.order]])
    is_unusual = (choices != usual).any(axis=1)
    return kind.found_in(compress(fit.names, is_unusual.ravel()))
