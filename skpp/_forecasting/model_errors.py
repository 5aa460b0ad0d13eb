"""Explaining an error that the user's model raises when it is given differences.

A Poisson loss or a Box-Cox transform refuses negative values. The user knows that y is positive,
so the model's own message, such as "y is negative", is a puzzle without this note.
"""

from collections.abc import Iterator
from contextlib import contextmanager

_NOTE = (
    "skpp passed this model the differences of y, not its levels. Differences can be zero or "
    "negative even if y is positive, and there are fewer of them than y has rows. If that caused "
    "this error, choose a model that accepts them, or keep the levels with "
    'transformer=PPStationarityTest(max_order=0, sp=1, rule="forecast").'
)
_STANDARDIZED_NOTE = (
    "skpp standardized the series of this long table, so that even one without differences has "
    "negative values. To pass the model its levels, set standardize=False too."
)


@contextmanager
def note_differences_on_error(
    *, is_differenced: bool, is_standardized: bool = False
) -> Iterator[None]:
    """Add a note to any error raised in the block. The error keeps its type and its message.

    Wrap only the call to the user's model. If no series is differenced or standardized, the model
    was given levels, and its error is left as it is.
    """
    try:
        yield
    except Exception as error:
        # One of skpp's estimators may be nested in another, and one note is enough.
        notes = getattr(error, "__notes__", [])
        if is_differenced and _NOTE not in notes:
            error.add_note(_NOTE)
        if is_standardized and _STANDARDIZED_NOTE not in notes:
            error.add_note(_STANDARDIZED_NOTE)
        raise
