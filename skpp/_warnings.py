"""The categories of warning, and how messages list the series that they are about."""

from collections.abc import Hashable, Sequence

_MAX_NAMES_SHOWN = 5


class SkppWarning(UserWarning):
    """The base of the three categories. `code` names the kind, such as "hidden-season"."""

    code = ""


class DataWarning(SkppWarning):
    """The data are short, have gaps or cannot support a setting, so the result is less sure."""

    __module__ = "skpp"


class AnchorWarning(SkppWarning):
    """It is doubtful where rows stand in time, so their differences or levels may be wrong."""

    __module__ = "skpp"


class NonStationaryWarning(SkppWarning):
    """A series may still be non-stationary at the order that was chosen."""

    __module__ = "skpp"


def first_few(names: Sequence[Hashable]) -> str:
    """List names for a message, as in "'a', 'b', 'c', 'd', 'e' and 20 more"."""
    shown = ", ".join(repr(name) for name in names[:_MAX_NAMES_SHOWN])
    n_hidden = len(names) - _MAX_NAMES_SHOWN
    return f"{shown} and {n_hidden} more" if n_hidden > 0 else shown
