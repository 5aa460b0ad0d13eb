"""Counting time: from the labels of rows to their positions, and back.

- `time_index` handles the kinds of pandas index that can be time labels.
- `calendars` has the rules that labels can follow, and `calendar_inference` finds the rule.
- `timeline` holds the labels of a series with their positions, and `seasons` its likely periods.
- `observations` holds the values that a fit remembers, on their timeline.
- `alignment` and `history` find where the rows of a later call stand among those.
"""
