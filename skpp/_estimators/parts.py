"""The two parts of an estimator that wraps a transformer and a model. Either may be None."""

from collections.abc import Callable
from typing import Any, TypeVar

from skpp._estimators.base import BaseStationarityTest

Transformer = TypeVar("Transformer", bound=BaseStationarityTest)


def with_defaults(
    estimator: object, params: dict[str, Any], **defaults: Callable[[], object]
) -> dict[str, Any]:
    """Return the arguments of `set_params`, with a default for each part that they need.

    A grid search may set `transformer__lags` while `transformer` is None. There is then no object
    to set it on, so the default transformer is added to the arguments.

    Parameters
    ----------
    estimator : estimator
        The one whose parameters are about to be set.
    params : dict
        The arguments of `set_params`.
    **defaults : callable
        For the name of each part, a function that makes its default.
    """
    completed = dict(params)
    for part, make_default in defaults.items():
        is_needed = any(name.startswith(f"{part}__") for name in params)
        if is_needed and params.get(part, getattr(estimator, part)) is None:
            completed[part] = make_default()
    return completed


def fresh_transformer(given: Any, kind: type[Transformer]) -> Transformer:
    """Return an unfitted transformer of the class `kind`, with the parameters of `given`.

    Users may pass the scikit-learn class where the sktime class is needed, or the other way round.
    """
    if given is None:
        return kind()
    if not isinstance(given, BaseStationarityTest):
        raise ValueError(f"transformer must be a PPStationarityTest or None; got {given!r}.")
    return kind(**given.get_params())  # type: ignore[attr-defined]
