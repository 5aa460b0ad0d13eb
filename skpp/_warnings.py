"""The categories of warning, and the report that gives each warning once per call."""

import inspect
import warnings
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

_MAX_NAMES_SHOWN = 5
# A warning points at the first line of the call stack that is in none of these packages.
_LIBRARIES = {"skpp", "sklearn", "sktime", "mlforecast", "joblib", "contextlib"}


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


class WarningTemplate(NamedTuple):
    """One kind of warning. Its message may hold the placeholders `{series}` and `{detail}`."""

    category: type[Warning]
    message: str

    def warn(self, series: Sequence[Hashable] = (), detail: str = "") -> None:
        """Give the warning about these series, and point it at the user's line."""
        frame = inspect.currentframe()
        stacklevel = 1
        while frame is not None:
            package = frame.f_globals.get("__name__", "").partition(".")[0]
            if package not in _LIBRARIES:
                break
            frame = frame.f_back
            stacklevel += 1
        text = self.message.format(series=first_few(series), detail=detail)
        warnings.warn(text, self.category, stacklevel=stacklevel)


class PendingWarning(NamedTuple):
    """The series that a warning will name, and the detail of the first case that was found."""

    series: list[Hashable]
    detail: str


class WarningReport:
    """Collects warnings within a `with` block, and gives them when the block ends.

    A call on 10,000 series thus gives each kind of warning once, and names the first few series.
    If the block raises an error, there is no result to warn about, and no warning is given.
    """

    def __init__(self) -> None:
        self._pending: dict[WarningTemplate, PendingWarning] = {}

    def add(self, template: WarningTemplate, series: Iterable[Hashable], detail: str = "") -> None:
        """Record that a warning applies to these series. Without any series, nothing happens."""
        names = list(series)
        if names:
            pending = self._pending.setdefault(template, PendingWarning([], detail))
            pending.series.extend(names)

    def found(self, template: WarningTemplate) -> PendingWarning | None:
        """Return what has been recorded for a warning, or None."""
        return self._pending.get(template)

    def __enter__(self) -> "WarningReport":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is not None:
            return
        for template, pending in self._pending.items():
            distinct_series = list(dict.fromkeys(pending.series))
            if hasattr(template, "code"):
                from skpp._advice.findings import advise

                advise([list], template.found_in(distinct_series, pending.detail))
            else:
                template.warn(distinct_series, pending.detail)


def first_few(names: Sequence[Hashable]) -> str:
    """List names for a message, as in "'a', 'b', 'c', 'd', 'e' and 20 more"."""
    shown = ", ".join(repr(name) for name in names[:_MAX_NAMES_SHOWN])
    n_hidden = len(names) - _MAX_NAMES_SHOWN
    return f"{shown} and {n_hidden} more" if n_hidden > 0 else shown
