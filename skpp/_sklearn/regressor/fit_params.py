"""The extra arguments of `DifferencedRegressor.fit`, on their way to the user's regressor.

The regressor is trained on sorted rows, some of which are dropped, and on differences instead of
levels. Its other arguments must be treated in the same way:

- an argument with one value per row follows its rows;
- a validation set is made relative, exactly as the training rows are;
- a starting prediction is refused;
- anything else passes through.

scikit-learn has no common interface for validation sets, so they are known by their names.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from sklearn import get_config
from sklearn.model_selection import PredefinedSplit
from sklearn.utils import indexable
from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object, process_routing

from skpp._arrays import Bools, Ints
from skpp._data.features import pick_rows
from skpp._sklearn.regressor.differencer import TrainingRows

# Turns the X and y of a validation set into what the regressor is to see.
MakeRelative: TypeAlias = Callable[[Any, Any], TrainingRows]

# The names under which X and y of a validation set are passed apart. `eval_set` holds both.
_VALIDATION_PAIRS = {"X_val": "y_val", "eval_X": "eval_y"}
_VALIDATION_DATA = {"eval_set", *_VALIDATION_PAIRS, *_VALIDATION_PAIRS.values()}
# In LightGBM and XGBoost these are lists, with an array for each validation set.
_WEIGHT_LISTS = ("eval_sample_weight", "sample_weight_eval_set")
# The arguments that hold the rows of each kind of weights. The first one that was given counts.
_SETS_OF_WEIGHTS = {
    "sample_weight_val": ("X_val", "eval_X", "eval_set"),
    "eval_sample_weight": ("eval_X", "eval_set", "X_val"),
    "sample_weight_eval_set": ("eval_set", "eval_X", "X_val"),
}
_VALIDATION_WEIGHTS = set(_SETS_OF_WEIGHTS)

_STARTING_PREDICTIONS = {
    "base_margin",
    "base_margin_eval_set",
    "baseline",
    "eval_init_score",
    "init_score",
    "offset",
}

# These have an entry for each column, or for each of something else. They must not be mistaken
# for one value per row when a table happens to have as many columns as rows.
_NEVER_PER_ROW = {
    "callbacks",
    "cat_features",
    "categorical_feature",
    "coef_init",
    "eval_metric",
    "eval_names",
    "feature_name",
    "feature_weights",
    "intercept_init",
}


class Destination(NamedTuple):
    """Where an argument ends up. `boost__X_val` is the `parameter` X_val of the `step` boost."""

    step: str
    parameter: str


@dataclass(frozen=True)
class FitParams:
    """The arguments for the regressor's `fit`, as the user gave them.

    Attributes
    ----------
    values : dict
        The arguments, by the name under which the regressor takes them.
    name_by_destination : dict
        That name for each destination. Arguments that are None are not listed, since they mean
        "not given" and need no treatment.
    """

    values: dict[str, Any]
    name_by_destination: dict[Destination, str]

    @classmethod
    def read(cls, estimator: Any, regressor: Any, given: dict[str, Any]) -> Self:
        """Select the arguments of `estimator.fit` that go to its `regressor`, and check them."""
        requested: dict[str, Destination] = {}
        if given and get_config()["enable_metadata_routing"]:
            given = dict(process_routing(estimator, "fit", **given)["regressor"]["fit"])
            routing = get_routing_for_object(regressor)
            # Routing has translated the aliases of a plain regressor. A pipeline does that itself.
            if isinstance(routing, MetadataRouter):
                requested = dict(_routed_arguments(routing, step=""))

        name_by_destination = {}
        for name, value in given.items():
            step, _, parameter = name.rpartition("__")
            if value is not None:
                name_by_destination[requested.get(name, Destination(step, parameter))] = name
        params = cls(given, name_by_destination)
        params._refuse_starting_predictions()
        params._refuse_half_a_validation_set()
        return params

    def refuse_validation_sets(self) -> None:
        """Raise if there is a validation set. This is for a fit without `lag_columns`."""
        if found := self._names_among(_VALIDATION_DATA):
            raise ValueError(
                f"The validation set ({', '.join(found)}) needs lag_columns. Without them its rows "
                "do not hold the earlier levels that its differences need. Add y's lags to X and "
                "set lag_columns, or let the regressor split off a validation set of its own."
            )

    def has_weight(self, n_rows: int) -> Bools:
        """Mark the rows of X whose `sample_weight` is not 0."""
        has_weight = np.ones(n_rows, dtype=bool)
        for name in self._names_among({"sample_weight"}):
            if _length(self.values[name]) == n_rows:  # `for_regressor` refuses another length
                has_weight &= np.asarray(self.values[name]).reshape(n_rows, -1).any(axis=1)
        return has_weight

    def for_regressor(self, training: TrainingRows, make_relative: MakeRelative) -> dict[str, Any]:
        """Return the arguments to pass beside these training rows."""
        result = dict(self.values)
        not_per_training_row = _VALIDATION_DATA | _VALIDATION_WEIGHTS | _NEVER_PER_ROW
        for destination, name in self.name_by_destination.items():
            length = _length(result[name])
            if destination.parameter in not_per_training_row or length is None:
                continue
            # Weights of another length are refused. Any other argument then is not one per row.
            if length == training.n_given_rows or destination.parameter == "sample_weight":
                result[name] = _follow_rows(result[name], training, name)

        for step in dict.fromkeys(destination.step for destination in self.name_by_destination):
            result |= self._relative_validation_sets(step, make_relative)
        return result

    def _relative_validation_sets(self, step: str, make_relative: MakeRelative) -> dict[str, Any]:
        """Return the validation sets of one step and their weights, by name."""
        name_by_parameter = {
            each.parameter: name
            for each, name in self.name_by_destination.items()
            if each.step == step
        }
        given = {parameter: self.values[name] for parameter, name in name_by_parameter.items()}

        relative: dict[str, Any] = {}
        sets_by_parameter: dict[str, list[TrainingRows]] = {}
        if "eval_set" in given:
            eval_set = _pairs(given["eval_set"], name_by_parameter["eval_set"])
            sets = [make_relative(X, y) for X, y in eval_set]
            relative["eval_set"] = [(rows.X, rows.y) for rows in sets]
            sets_by_parameter["eval_set"] = sets
        for X_name, y_name in _VALIDATION_PAIRS.items():
            if X_name not in given:
                continue
            _refuse_lists_of_sets(
                given[X_name], given[y_name], name_by_parameter[X_name], name_by_parameter[y_name]
            )
            if isinstance(given[X_name], tuple):  # LightGBM's way to pass several sets
                pairs = zip(given[X_name], given[y_name], strict=True)
                sets = [make_relative(X, y) for X, y in pairs]
                relative[X_name] = tuple(rows.X for rows in sets)
                relative[y_name] = tuple(rows.y for rows in sets)
            else:
                sets = [make_relative(given[X_name], given[y_name])]
                relative[X_name] = sets[0].X
                relative[y_name] = sets[0].y
            sets_by_parameter[X_name] = sets

        if not any(sets_by_parameter.values()):
            return {}
        for parameter in _VALIDATION_WEIGHTS & given.keys():
            owner = next(
                each for each in _SETS_OF_WEIGHTS[parameter] if sets_by_parameter.get(each)
            )
            sets = sets_by_parameter[owner]
            name = name_by_parameter[parameter]
            if parameter in _WEIGHT_LISTS:
                relative[parameter] = _follow_sets(given[parameter], sets, name)
            else:
                relative[parameter] = _follow_rows(given[parameter], sets[0], name)
        return {name_by_parameter[parameter]: value for parameter, value in relative.items()}

    def _names_among(self, parameters: set[str]) -> list[str]:
        return [
            name for each, name in self.name_by_destination.items() if each.parameter in parameters
        ]

    def _refuse_starting_predictions(self) -> None:
        # It could be made relative here, but it is needed at `predict` too. LightGBM leaves it to
        # the user to add it there, and it would then be added to a level that is already whole.
        if found := self._names_among(_STARTING_PREDICTIONS):
            raise ValueError(
                f"A starting prediction ({', '.join(found)}) is not supported, because it is a "
                "level and the regressor learns differences. Subtract it from y and from y's lags "
                "before the fit, and add it to the predictions."
            )

    def _refuse_half_a_validation_set(self) -> None:
        partners = _VALIDATION_PAIRS | {y: X for X, y in _VALIDATION_PAIRS.items()}
        for (step, parameter), name in self.name_by_destination.items():
            if parameter not in partners:
                continue
            if Destination(step, partners[parameter]) not in self.name_by_destination:
                raise ValueError(
                    f"{name} was given without {partners[parameter]}. Pass both, so that the "
                    "validation set can be differenced."
                )


def listed_splits(regressor: Any) -> dict[str, list[Ints]]:
    """Return the sets of rows of each `cv` inside a regressor that gives them by their numbers."""
    listed = {}
    for name, cv in regressor.get_params(deep=True).items():
        if name.rpartition("__")[2] != "cv" or not isinstance(cv, PredefinedSplit | list | tuple):
            continue
        splits = cv.split() if isinstance(cv, PredefinedSplit) else cv
        parts = [np.asarray(part) for split in splits for part in split]
        if numbered := [part for part in parts if part.dtype.kind in "iu" and part.size]:
            listed[name] = numbered
    return listed


def _routed_arguments(routing: Any, step: str) -> Iterator[tuple[str, Destination]]:
    """Yield the name and the destination of each fit argument that a nested estimator requests.

    After `set_fit_request(X_val="holdout")`, the validation set arrives under the name "holdout".
    """
    if isinstance(routing, MetadataRouter):
        for child_name, child in routing:
            yield from _routed_arguments(child.router, f"{step}__{child_name}")
        return
    for parameter, request in routing.fit.requests.items():
        if request:
            name = request if isinstance(request, str) else parameter
            yield name, Destination(step, parameter)


def _pairs(eval_set: Any, name: str) -> list[Any]:
    """Return `eval_set` as a list of pairs (X, y). LightGBM also takes one pair on its own."""
    is_one_pair = _is_pair(eval_set) and isinstance(eval_set, tuple) and not _is_pair(eval_set[0])
    pairs = [eval_set] if is_one_pair else eval_set
    if not isinstance(pairs, list | tuple) or not all(_is_pair(pair) for pair in pairs):
        raise ValueError(f"{name} must be a list of pairs (X, y), so that it can be differenced.")
    return list(pairs)


def _refuse_lists_of_sets(X: Any, y: Any, X_name: str, y_name: str) -> None:
    """Raise if X is a list of tables, or if X and y do not hold equally many validation sets."""
    is_list_of_tables = isinstance(X, list) and any(
        len(getattr(each, "shape", ())) > 1 for each in X
    )
    is_unpaired = isinstance(X, tuple) and not (isinstance(y, tuple | list) and len(y) == len(X))
    if is_list_of_tables or is_unpaired:
        raise ValueError(
            f"{X_name} and {y_name} must each be one validation set, or a tuple of equally many, "
            f"as in {X_name}=(X1, X2), {y_name}=(y1, y2). A list is read as the rows of one set."
        )


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) == 2


def _length(value: Any) -> int | None:
    """Return the number of rows of an array-like, or None for anything else."""
    if isinstance(value, list | tuple | range):
        return len(value)
    shape = getattr(value, "shape", ())
    return int(shape[0]) if isinstance(shape, tuple) and shape else None


def _follow_rows(values: Any, rows: TrainingRows, name: str) -> Any:
    """Sort and drop one value per row as the rows themselves were."""
    if _length(values) != rows.n_given_rows:
        raise _wrong_length(name, values, rows)
    return pick_rows(indexable(values)[0], rows.given_rows)


def _follow_sets(weights: Any, sets: list[TrainingRows], name: str) -> Any:
    """Apply `_follow_rows` to the weights of each validation set. A set may have none."""
    by_set = weights if isinstance(weights, Mapping) else dict(enumerate(weights))
    if not by_set.keys() <= set(range(len(sets))):
        raise ValueError(
            f"{name} must be a list with one array of weights for each validation set, but it has "
            f"{len(by_set)} items for {len(sets)} set(s)."
        )
    return [
        None if by_set.get(number) is None else _follow_rows(by_set[number], rows, name)
        for number, rows in enumerate(sets)
    ]


def _wrong_length(name: str, values: Any, rows: TrainingRows) -> ValueError:
    return ValueError(
        f"{name} has {_length(values) or 1} value(s), but its X has {rows.n_given_rows} rows. Pass "
        "one value for each row of X, also for the first rows, which have no difference."
    )
