"""The time labels of a series, and the integer position of each."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from skpp._arrays import Bools, Ints
from skpp._data.time import calendar_inference, time_index
from skpp._data.time.calendars import Calendar, FixedStepCalendar, Located, MonthlyCalendar
from skpp._statistics.block import MIN_LENGTH

# Any dates are on some calendar, if only that of seconds. So an inferred calendar is believed only
# if the labels fill this share of its positions.
_MIN_SHARE_FILLED = 0.9
# A calendar that they fill less well still labels the future, if more than this share of the
# labels directly follow the one before.
_MIN_SHARE_ADJACENT = 0.5
# Every position takes memory, so one mistyped year must not add a million empty ones.
_MAX_POSITIONS_PER_LABEL = 20
_SPARE_POSITIONS = 1_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """Increasing time labels, and their positions. Immutable.

    The months January, February and April are at the positions 0, 1 and 3. March has a position
    but no label, so it is a missing value. Labels that keep to no calendar, such as the times of
    trades, are *irregular*: their positions are simply the row numbers.

    Attributes
    ----------
    labels : pandas.Index of shape (n_rows,)
    positions : ndarray of shape (n_rows,)
        Increasing from 0. A position without a label is a missing value or a holiday.
    is_regular : bool
        Whether the positions are those of the calendar, instead of the row numbers.
    calendar : Calendar or None
        A regular timeline always has one. An irregular timeline has one if its labels mostly keep
        to it, and uses it only to label times before or after its own.
    max_gap : duration, integer or None
        The longest distance between two labels at which the second still counts as the next row.
        It is None if the labels have always been evenly spaced, so that no gap is expected.
    """

    labels: pd.Index
    positions: Ints
    is_regular: bool
    calendar: Calendar | None
    max_gap: Any

    @classmethod
    def from_labels(cls, labels: pd.Index, like: "Timeline | None" = None) -> Self:
        """Find the calendar and the positions of increasing labels.

        If the labels fit the timeline `like`, they count time as it does. That serves labels that
        are too few to show their own calendar, such as a Friday and the Monday after it.
        """
        if like is not None and time_index.are_same_kind(like.labels, labels):
            if not like.is_regular:
                return cls.from_labels(labels).counted_by_rows()
            assert like.calendar is not None
            labels = time_index.conform(labels, like.labels)
            positions = positions_on(like.calendar, labels)
            if positions is not None and fits_in_memory(
                len(positions), positions[-1] - positions[0] + 1
            ):
                calendar = like.calendar.starting_at(labels)
                return cls(labels, positions - positions[0], True, calendar, like.max_gap)

        if isinstance(labels, pd.DatetimeIndex) and labels.freq is not None:
            calendar = calendar_inference.declared(labels)
            return cls.on_calendar(labels, np.arange(len(labels)), calendar)
        return cls._infer(labels)

    @classmethod
    def on_calendar(cls, labels: pd.Index, positions: Ints, calendar: Calendar) -> Self:
        """Make the regular timeline of labels whose positions are known, and start at 0."""
        return cls(labels, positions, True, calendar, _max_gap(labels, calendar))

    @classmethod
    def _infer(cls, labels: pd.Index) -> Self:
        """Use the first candidate calendar that is credible, or else count rows."""
        closest_calendar: Calendar | None = None
        if time_index.are_integers(labels):
            closest_calendar = FixedStepCalendar(labels[:1], None, step=1)
        best_share_adjacent = _MIN_SHARE_ADJACENT

        for calendar in calendar_inference.candidates(labels):
            positions = positions_on(calendar, labels)
            if positions is None:
                continue
            if is_credible(calendar, len(positions), positions[-1] + 1):
                return cls.on_calendar(labels, positions, calendar)
            share_adjacent = float(np.mean(np.diff(positions) == 1))
            if share_adjacent > best_share_adjacent:
                closest_calendar = calendar
                best_share_adjacent = share_adjacent
        return cls(labels, np.arange(len(labels)), False, closest_calendar, _max_gap(labels, None))

    def counted_by_rows(self) -> Self:
        """Return an irregular timeline of the same labels, whose positions are the row numbers."""
        return replace(self, positions=np.arange(len(self.labels)), is_regular=False)

    @property
    def frequency(self) -> pd.offsets.BaseOffset | None:
        """The pandas frequency of the calendar, if it has one."""
        return None if self.calendar is None else self.calendar.frequency

    @property
    def has_holidays(self) -> bool:
        """Whether the labels are working days whose holidays are not declared."""
        return self.calendar is not None and self.calendar.has_holidays

    @property
    def can_be_reinferred(self) -> bool:
        """Whether a new label that is off the calendar means that the calendar was wrong.

        A Saturday after trading days does. Noon after years of midnights is a wrong label instead.
        """
        is_evenly_spaced = self.is_regular and self.max_gap is None
        return not is_evenly_spaced or len(self.labels) < MIN_LENGTH

    def locate(self, labels: pd.Index) -> Ints | None:
        """Return the positions of increasing labels, or None if any of them has none.

        On an irregular timeline, only its own labels have a position.
        """
        if self.is_regular:
            assert self.calendar is not None
            return positions_on(self.calendar, labels)
        rows = self.labels.get_indexer(labels)
        return self.positions[rows] if (rows >= 0).all() else None

    def reinferred_with(self, labels: pd.Index) -> tuple[Self, Ints]:
        """Infer the calendar again, from the old and the new labels together.

        Return the timeline of the old labels alone on that calendar, and the positions of the new
        labels on it.
        """
        all_labels = self.labels.union(labels)
        stays_irregular = not self.is_regular and len(self.labels) >= MIN_LENGTH
        combined = self.from_labels(all_labels, like=self if stays_irregular else None)
        old_positions = combined.positions[all_labels.get_indexer(self.labels)]
        new_positions = combined.positions[all_labels.get_indexer(labels)]

        # New labels may come before the old ones, but position 0 stays at the first old label.
        calendar = combined.calendar
        if calendar is not None:
            calendar = replace(calendar, origin=self.labels[:1].astype(all_labels.dtype))
        timeline = type(self)(
            labels=self.labels,
            positions=old_positions - old_positions[0],
            is_regular=combined.is_regular,
            calendar=calendar,
            max_gap=combined.max_gap if self.max_gap is None else self.max_gap,
        )
        return timeline, new_positions - old_positions[0]

    def may_follow(
        self,
        earlier: np.ndarray,
        later: np.ndarray,
        before: Ints,
        after: Ints,
        n_skippable: int = 0,
    ) -> Bools:
        """Tell, for each pair of labels, whether the later one may be the row after the earlier.

        The labels are given as by `time_index.to_array`. `before` holds the positions of the
        `earlier` labels, and `after` those of the `later` ones. On a calendar, `n_skippable`
        positions may lie between the two.
        """
        follows = np.zeros(len(later), dtype=bool)
        if self.is_regular:
            assert self.calendar is not None
            n_skipped = after - before - 1
            follows = (n_skipped <= n_skippable) | self.calendar.is_holiday(before, after)
        if self.max_gap is not None:
            follows |= later - earlier <= self.max_gap
        return follows

    def holidays(self, others: Ints | None = None) -> Ints:
        """Return the positions that are holidays, in increasing order.

        Holidays are short gaps between rows. `others` holds the positions of more rows, such as
        those to forecast, so that the gaps between those are found too.
        """
        no_holidays = np.empty(0, dtype=np.int64)
        if self.calendar is None or not self.calendar.has_holidays:
            return no_holidays
        positions = self.positions if others is None else np.union1d(self.positions, others)
        if not self.is_regular:
            # Its own rows have no gaps in their positions. The calendar applies from the last on.
            positions = positions[positions >= self.positions[-1]]
        on_calendar = positions + self._calendar_lead(row=-1)
        is_before_holiday = self.calendar.is_holiday(on_calendar[:-1], on_calendar[1:])
        gaps = [
            np.arange(positions[row] + 1, positions[row + 1])
            for row in np.flatnonzero(is_before_holiday)
        ]
        return np.concatenate([no_holidays, *gaps])

    def labels_at(self, positions: Ints) -> pd.Index:
        """Return the labels at increasing positions. The calendar supplies those that it lacks."""
        rows = np.minimum(np.searchsorted(self.positions, positions), len(self.positions) - 1)
        has_label = self.positions[rows] == positions
        if has_label.all():
            return self.labels[rows]
        if self.calendar is None:
            raise ValueError(
                "The time labels keep to no calendar, so other steps cannot be labelled. Give the "
                "index a frequency with to_period() or asfreq(), or number the rows with "
                "reset_index(drop=True)."
            )
        unlabelled = positions[~has_label]
        lead = np.where(unlabelled < 0, self._calendar_lead(row=0), self._calendar_lead(row=-1))
        # Dates in nanoseconds end in 2262. An older NumPy goes on from 1677 without an error.
        try:
            generated = self.calendar.labels(unlabelled + lead)
        except OverflowError:
            generated = None
        if generated is None or not generated.is_monotonic_increasing:
            raise ValueError(
                "These steps reach past the last date that the index can hold. Ask for fewer, or "
                "use a PeriodIndex."
            )
        return self.labels[rows[has_label]].append(generated).sort_values()

    def positions_of(self, labels: pd.Index) -> Located:
        """Undo `labels_at`: return the positions of increasing labels, and which have one."""
        if not time_index.are_same_kind(labels, self.labels):
            return Located(np.zeros(len(labels), dtype=np.int64), np.zeros(len(labels), dtype=bool))
        labels = time_index.conform(labels, self.labels)
        if self.is_regular:
            assert self.calendar is not None
            return self.calendar.locate(labels)

        rows = self.labels.get_indexer(labels)
        positions = self.positions[rows]
        has_position = rows >= 0
        is_future = labels > self.labels[-1]
        if self.calendar is not None and is_future.any():
            future = self.calendar.locate(labels[is_future])
            positions[is_future] = future.positions - self._calendar_lead(row=-1)
            has_position[is_future] = future.is_on_calendar
        return Located(positions, has_position)

    def until(self, position: int) -> Self:
        """Keep the labels before a position."""
        n_rows = np.searchsorted(self.positions, position)
        return replace(self, labels=self.labels[:n_rows], positions=self.positions[:n_rows])

    def of_rows(self, rows: Ints, n_training_rows: int) -> Self:
        """Keep some rows of a regular timeline, and count from the first of them.

        The result is the timeline of a series that has only these rows, had the first
        `n_training_rows` of them at the fit, and got the others by an update.
        """
        assert self.calendar is not None
        is_run = rows[-1] - rows[0] + 1 == len(rows)
        labels = self.labels[rows[0] : rows[-1] + 1] if is_run else self.labels[rows]
        positions = self.positions[rows] - self.positions[rows[0]]
        calendar = self.calendar.starting_at(labels)
        max_gap = _max_gap(labels[:n_training_rows], calendar)
        if n_training_rows < len(rows):
            max_gap = _max_gap_after_update(max_gap, labels)
        return type(self)(labels, positions, True, calendar, max_gap)

    def has_same_calendar(self, other: "Timeline") -> bool:
        """Tell whether both timelines count time in the same way, from the same origin."""
        if self.is_regular != other.is_regular:
            return False
        if self.calendar is None or other.calendar is None:
            return self.calendar is other.calendar
        return self.calendar.equals(other.calendar)

    @property
    def can_be_shared(self) -> bool:
        """Whether series with other labels can count their time on this calendar too."""
        # Dates on the 30th cannot be counted from 28 February: that origin would mean the 28th.
        depends_on_first_day = (
            isinstance(self.calendar, MonthlyCalendar)
            and self.calendar.anchor == "day"
            and self.labels[0].day > 28
        )
        return self.is_regular and not depends_on_first_day

    def has_labels(self, labels: pd.Index) -> bool:
        """Tell whether these are exactly the labels of the timeline."""
        own = self.labels
        if len(labels) != len(own) or labels.dtype != own.dtype:
            return False
        return labels is own or np.array_equal(
            time_index.to_array(labels), time_index.to_array(own)
        )

    def equals(self, other: "Timeline") -> bool:
        """Tell whether the two timelines can stand in for each other."""
        return (
            self.has_labels(other.labels)
            and np.array_equal(self.positions, other.positions)
            and bool(self.max_gap == other.max_gap)
            and self.has_same_calendar(other)
        )

    def extended(self, labels: pd.Index, positions: Ints) -> Self:
        """Add labels at their positions. A position that has a label already keeps it."""
        all_positions, rows = np.unique(np.append(self.positions, positions), return_index=True)
        if len(all_positions) == len(self.positions):
            return self
        all_labels = self.labels.append(labels)
        # Picking rows is slow, and not needed if all labels are later ones. But it drops a `freq`.
        are_all_later = positions[0] > self.positions[-1]
        if not are_all_later or getattr(all_labels, "freq", None) is not None:
            all_labels = all_labels[rows]

        max_gap = _max_gap_after_update(self.max_gap, all_labels)
        return replace(self, labels=all_labels, positions=all_positions, max_gap=max_gap)

    def _calendar_lead(self, row: int) -> int:
        """Return how far the calendar's position of a row is ahead of its position here.

        If irregular days have skipped 30 days by their last row, the lead there is 30.
        """
        if self.is_regular or self.calendar is None:
            return 0
        on_calendar = self.calendar.locate(self.labels[[row]]).positions[0]
        return int(on_calendar - self.positions[row])


def positions_on(calendar: Calendar, labels: pd.Index) -> Ints | None:
    """Return the labels' positions, or None unless each has a position of its own."""
    positions, is_on_calendar = calendar.locate(labels)
    if is_on_calendar.all() and (positions[1:] > positions[:-1]).all():
        return positions
    return None


def is_credible(calendar: Calendar, n_labels: Any, n_positions: Any) -> Any:
    """Tell whether so many labels, spread over so many positions, really follow the calendar.

    The counts may be arrays with an entry for each series, and the result then is one too.
    """
    # Periods state their frequency, and dates do not fall on one day of the month by chance.
    if isinstance(calendar, MonthlyCalendar) or isinstance(calendar.origin, pd.PeriodIndex):
        return fits_in_memory(n_labels, n_positions)
    return n_labels >= _MIN_SHARE_FILLED * n_positions


def fits_in_memory(n_labels: Any, n_positions: Any) -> Any:
    """Tell whether a grid of so many positions is in proportion to its number of labels."""
    return n_positions <= _MAX_POSITIONS_PER_LABEL * n_labels + _SPARE_POSITIONS


def _max_gap(labels: pd.Index, calendar: Calendar | None) -> Any:
    """Return `Timeline.max_gap`. `calendar` is None if the labels are irregular."""
    if len(labels) < 2:
        return None
    # Months differ in length, but that is no sign that rows go missing.
    if isinstance(calendar, MonthlyCalendar) and "business" not in calendar.anchor:
        return None
    gaps = np.diff(time_index.to_array(labels))
    if isinstance(labels, pd.PeriodIndex):
        return gaps.min() if calendar is None else None
    if isinstance(calendar, FixedStepCalendar):
        if _are_all_equal(gaps):
            return None
        if calendar.wall and _are_all_equal(np.diff(time_index.wall_clock(labels))):
            return None
    # Trading days that have seen only weekends, which are gaps of 3 days, must accept Easter's 5.
    return max(2 * gaps.max(), 5 * np.median(gaps))


def _max_gap_after_update(max_gap: Any, all_labels: pd.Index) -> Any:
    """Let an ordinary gap, such as a first long weekend, teach what to expect.

    An outage that exceeds `max_gap` must not make the next outage acceptable.
    """
    if max_gap is None or np.diff(time_index.to_array(all_labels)).max() > max_gap:
        return max_gap
    return max(max_gap, _max_gap(all_labels, None))


def _are_all_equal(gaps: np.ndarray) -> bool:
    return bool((gaps == gaps[0]).all())
