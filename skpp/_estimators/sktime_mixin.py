"""Letting the scikit-learn class stand in an sktime pipeline.

sktime would wrap it in an adaptor that strips the index, and forecasts would come back at wrong
levels. These are the calls that sktime makes on a step; each answers with the native class.
Inheriting from both frameworks instead would read scikit-learn's test folds as labelled.
"""

from typing import TYPE_CHECKING, Any, NoReturn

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


def _native(step: Any) -> Any:
    return step.to_sktime() if isinstance(step, SktimeMixin) else step
