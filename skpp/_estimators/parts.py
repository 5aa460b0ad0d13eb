"""The parts of an estimator that wraps a transformer and a model, either of which may be None."""

from collections.abc import Callable
from typing import Any, TypeVar

from skpp._estimators.base import BaseStationarityTest

Transformer = TypeVar("Transformer", bound=BaseStationarityTest)


def with_defaults(
    estimator: object, params: dict[str, Any], **defaults: Callable[[], object]
) -> dict[str, Any]:
    """Add to `params` the default of each part that is None but has a parameter among them."""
    needed = {name.partition("__")[0] for name in params if "__" in name} & defaults.keys()
    absent = [name for name in needed if params.get(name, getattr(estimator, name)) is None]
    return params | {name: defaults[name]() for name in absent}


def fresh_transformer(given: Any, kind: type[Transformer]) -> Transformer:
    """Make an unfitted transformer of one class, with the parameters of one of either class."""
    if given is None:
        return kind()
    if not isinstance(given, BaseStationarityTest):
        raise ValueError(f"transformer must be a PPStationarityTest or None; got {given!r}.")
    return kind(**given.get_params())  # type: ignore[attr-defined]
