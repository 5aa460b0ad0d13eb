"""The warning categories, and the report that keeps a call to one warning per cause."""

import inspect
import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

_NAMES_SHOWN = 5
_LIBRARIES = {"skpp", "sklearn", "sktime", "joblib", "contextlib"}


class DataWarning(UserWarning):
    """The data are short, have gaps or cannot support a setting, so the result is less sure."""

    __module__ = "skpp"


class AnchorWarning(UserWarning):
    """It is doubtful where rows stand in time, so their differences or levels may be wrong."""

    __module__ = "skpp"


class NonStationaryWarning(UserWarning):
    """A series may still be non-stationary at the order that was chosen."""

    __module__ = "skpp"


class WarningTemplate(NamedTuple):
    """A reason to warn. The message may hold `{series}` and `{detail}`."""

    category: type[Warning]
    message: str

    def warn(self, series: Sequence[Hashable] = (), detail: str = "") -> None:
        """Issue the warning, pointing at the user's line."""
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
            frame, level = frame.f_back, level + 1
        text = self.message.format(series=first_few(series), detail=detail)
        warnings.warn(text, self.category, stacklevel=level)


class WarningReport:
    """Collects causes in a `with` block, and warns once for each if the block succeeds."""

    def __init__(self) -> None:
        self._found: dict[WarningTemplate, tuple[list[Hashable], str]] = {}

    def add(self, cause: WarningTemplate, series: Iterable[Hashable], detail: str = "") -> None:
        """Note that the cause applies to these series, if there are any."""
        if names := list(series):
            self._found.setdefault(cause, ([], detail))[0].extend(names)

    def found(self, cause: WarningTemplate) -> tuple[list[Hashable], str] | None:
        """Give the series that a cause applies to and its detail, if it has been noted."""
        return self._found.get(cause)

    def __enter__(self) -> "WarningReport":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            for cause, (series, detail) in self._found.items():
                cause.warn(list(dict.fromkeys(series)), detail)


def first_few(names: Sequence[Hashable]) -> str:
    """List names for a message."""
    shown = ", ".join(repr(name) for name in names[:_NAMES_SHOWN])
    rest = len(names) - _NAMES_SHOWN
    return f"{shown} and {rest} more" if rest > 0 else shown
