"""Letting the scikit-learn class stand in an sktime pipeline.

sktime wraps a scikit-learn transformer in an adaptor that removes the time index, so forecasts
would come back at wrong levels. Before it does, it calls `clone` and `get_tag` on the step, or one
of the operators below. Each of them answers with the native sktime class, which then takes the
step's place.

One class cannot simply inherit from both frameworks. In sktime every pandas index holds time
labels, while in scikit-learn an index of 0, 1, 2, ... does not.

This module belongs with `skpp.sktime._compat`. It is apart so that `import skpp` loads no sktime.
"""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

from skpp._advice.findings import Finding
from skpp._differencing.aligned import Aligned

if TYPE_CHECKING:
    import skpp.sktime

NEEDS_NATIVE = (
    "This sktime composite takes skpp.PPStationarityTest for a scikit-learn transformer. Pass "
    "pp.to_sktime() instead, or skpp.sktime.PPStationarityTest."
)


class SktimeMixin:
    """A mixin for a scikit-learn estimator with the parameters of the native sktime class."""

    def to_sktime(self) -> "skpp.sktime.PPStationarityTest":
        """Make an unfitted native sktime transformer with the same parameters.

        sktime's pipelines and tuners do this themselves. Composites that check the type of their
        parts, such as `OptionalPassthrough`, need it done for them.
        """
        from skpp.sktime import PPStationarityTest

        return PPStationarityTest(**self.get_params())  # type: ignore[attr-defined]

    def clone(self) -> "skpp.sktime.PPStationarityTest":
        """Answer sktime's request for a copy. For scikit-learn, use `sklearn.base.clone`."""
        return self.to_sktime()

    def get_tag(self, *args: Any, **kwargs: Any) -> Any:
        """Answer sktime's questions about the step."""
        return self.to_sktime().get_tag(*args, **kwargs)

    def _get_flags(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Stop a composite that copies the step's tags, such as `OptionalPassthrough`."""
        raise TypeError(NEEDS_NATIVE)

    def __mul__(self, other: Any) -> Any:
        return self.to_sktime() * _native(other)

    def __rmul__(self, other: Any) -> Any:
        return other * self.to_sktime()

    def __add__(self, other: Any) -> Any:
        return self.to_sktime() + _native(other)

    def __or__(self, other: Any) -> Any:
        return self.to_sktime() | _native(other)

    def __pow__(self, other: Any) -> Any:
        return self.to_sktime() ** other


def sktime_adaptor_checks() -> list[Callable[[Aligned], list[Finding]]]:
    """List the checks for a call that sktime has wrapped in its adaptor all the same.

    That happens inside a scikit-learn `Pipeline`, and in `forecaster * transformer`.
    """
    if "sktime.transformations.adapt" not in sys.modules:
        return []
    from skpp.sktime._checks import ADAPTOR_CHECKS

    return ADAPTOR_CHECKS


def _native(step: Any) -> Any:
    return step.to_sktime() if isinstance(step, SktimeMixin) else step
