"""What a check finds, and how its findings become warnings."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from skpp._arrays import Bools
from skpp._call_stack import calling_frames, package_of
from skpp._warnings import SkppWarning, first_few

Facts = TypeVar("Facts")

# A warning points at the first line of the call stack that is in none of these packages.
_LIBRARIES = {"skpp", "sklearn", "sktime", "mlforecast", "joblib", "contextlib"}


class Kind(NamedTuple):
    """One kind of warning.

    Attributes
    ----------
    code : str
        Users filter warnings by it, so it never changes.
    category : type
    message : str
        It may hold the placeholders `{series}` and `{detail}`.
    """

    code: str
    category: type[SkppWarning]
    message: str

    def found_in(self, series: Iterable[Hashable], detail: str = "") -> list["Finding"]:
        """Return a finding about these series, or an empty list if there are none."""
        names = list(series)
        return [Finding(self, names, detail)] if names else []


class Finding(NamedTuple):
    """A reason to warn. `series` is empty if it concerns the call as a whole."""

    kind: Kind
    series: Sequence[Hashable] = ()
    detail: str = ""


def select(names: Sequence[Hashable], is_selected: Bools) -> list[Hashable]:
    """Return the names that a mask marks."""
    return [names[series] for series in np.flatnonzero(is_selected).tolist()]


def advise(
    checks: Iterable[Callable[[Facts], list[Finding]]], *facts: Facts, called_through: str = ""
) -> None:
    """Run each check on each of the facts, and warn of what they find.

    Each kind is given once, so a call on 10,000 series names the first few in one warning. Its
    detail is that of the first finding. Call this before an estimator keeps its new state, so
    that a warning which the user has turned into an error changes nothing.

    `called_through` names a package that reaches skpp through any number of others, as mlforecast
    does through Dask. The warning then points at the line that called this package.
    """
    findings_by_kind: dict[Kind, list[Finding]] = {}
    for finding in _run(checks, facts):
        findings_by_kind.setdefault(finding.kind, []).append(finding)

    for kind, findings in findings_by_kind.items():
        distinct_series = dict.fromkeys(name for each in findings for name in each.series)
        text = kind.message.format(
            series=first_few(list(distinct_series)), detail=findings[0].detail
        )
        warning = kind.category(f"{text} [{kind.code}]")
        warning.code = kind.code
        warnings.warn(warning, stacklevel=_stacklevel_of_user(called_through))


def _run(
    checks: Iterable[Callable[[Facts], list[Finding]]], facts: Sequence[Facts]
) -> list[Finding]:
    return [finding for check in checks for each in facts for finding in check(each)]


def _stacklevel_of_user(called_through: str) -> int:
    """Return the `stacklevel` with which a warning of `advise` points at the user's own line."""
    # The first frame is that of this function, so `advise` is at level 1, as `warn` counts it.
    packages = list(map(package_of, calling_frames()))
    inside = [level for level, each in enumerate(packages) if each and each == called_through]
    for level in range(max(inside, default=0), len(packages)):
        if packages[level] not in _LIBRARIES:
            return level
    return 1
