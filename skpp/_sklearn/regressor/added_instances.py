"""Updating a regressor's long table, in which ids may be new.

A product that has just been launched has too few rows for a sound order or scale. So both are
chosen again at every update that brings rows for it. The ids of the fit keep theirs, because the
regressor was trained with them.
"""

from typing import NamedTuple

import numpy as np

from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._arrays import Floats, Ints
from skpp._data.instances import Key
from skpp._data.parsed_input import ParsedInput
from skpp._differencing import fitting, operations
from skpp._differencing.blocks import split_into_blocks
from skpp._differencing.fit import Fit
from skpp._warnings import WarningReport


class PanelUpdate(NamedTuple):
    """The outcome of `update`.

    Attributes
    ----------
    state : Fit
        With all rows remembered, and the ids sorted.
    added_keys : list of tuple
        All ids that this update or an earlier one has added.
    rechosen : ndarray of shape (n_rechosen,)
        The numbers in `state` of those among them that have just got rows, and so new orders.
    old_numbers : ndarray of shape (n_old_instances,)
        The number in `state` of each instance of the state before.
    """

    state: Fit
    added_keys: list[Key]
    rechosen: Ints
    old_numbers: Ints

    def revise(self, old_values: Floats, rechosen_values: Floats) -> Floats:
        """Return a value for each instance: the new one if it is `rechosen`, or else the old."""
        values = np.empty(len(self.state.keys))
        values[self.old_numbers] = old_values
        values[self.rechosen] = rechosen_values
        return values


def update(
    state: Fit, y_table: ParsedInput, added_keys: list[Key], report: WarningReport
) -> PanelUpdate:
    """Remember the rows of y, and choose the orders of its ids that the fit did not see."""
    blocks = split_into_blocks(state, y_table, skip_unknown=True)
    updated = operations.update(state, y_table, blocks, report)

    added_earlier = set(added_keys)
    grown_keys = [key for key in y_table.index.keys if key in added_earlier]
    if grown_keys:
        updated = fitting.choose_again(updated, updated.numbers(grown_keys))
        advise(FIT_CHECKS, updated.take(updated.numbers(grown_keys)))
    new_keys = [key for key in y_table.index.keys if key not in state]
    if new_keys:
        updated = updated.sorted_by_key()

    rechosen_keys = grown_keys + new_keys
    rechosen = updated.numbers(rechosen_keys) if rechosen_keys else np.empty(0, dtype=np.int64)
    return PanelUpdate(updated, added_keys + new_keys, rechosen, updated.numbers(state.keys))
