"""Reading y and x for a cointegration test, and refusing those that cannot be regressed."""

from collections.abc import Hashable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skpp._data import labels, tables
from skpp._data.values import relative_rounding
from skpp._differencing.display.summary import PROBLEMS
from skpp._statistics.block import MIN_LENGTH, Block
from skpp._statistics.cointegration import (
    CointegratingRegression,
    CollinearError,
    regress_last_on_others,
)
from skpp._statistics.distributions.simulated import MAX_REGRESSORS
from skpp._statistics.regression import Problem, shape_problems
from skpp._unit_root.sample import name_of_only_series

# What `coefficients` calls the trend terms, in the order in which the regression returns them.
TREND_TERM_NAMES = {"n": (), "c": ("const",), "ct": ("trend", "const")}


class Variables(NamedTuple):
    """The rows of x and y that have no NaN, as a block of the columns of x and then y.

    `names_with_gaps` are the variables that have a NaN between two of those rows.
    """

    block: Block
    x_names: list[Hashable]
    y_name: Hashable
    names_with_gaps: list[Hashable]


def read_variables(y: Any, x: Any) -> Variables:
    """Pair the rows of y and x by position, put them in time order, and drop those with NaN."""
    y_values, y_columns = tables.read_values(y, allow_1d=True)
    x_values, x_names = tables.read_values(x, allow_1d=True)
    index = _shared_index(y, x)
    _check_shapes(y_values.shape, x_values.shape)

    # Shape (n_regressors + 1, n_rows).
    values = np.vstack([x_values, y_values])
    if index is not None:
        _, time_order = labels.read(index)
        if time_order is not None:
            values = values[:, time_order]

    is_missing = np.isnan(values)
    complete_rows = np.flatnonzero(~is_missing.any(axis=0))
    values = values[:, complete_rows]

    # Each regressor uses up one observation.
    n_needed = MIN_LENGTH + len(x_names)
    if values.shape[1] < n_needed:
        raise ValueError(
            f"The series are too short: y and x have {values.shape[1]} rows without NaN, and with "
            f"{len(x_names)} column(s) in x the test needs at least {n_needed}. Supply more data."
        )
    rounding = np.append(relative_rounding(x, len(x_names)), relative_rounding(y, 1))
    block = Block.pack(np.ascontiguousarray(values), relative_rounding=rounding)
    y_name = name_of_only_series(y_columns)
    has_gaps = np.asarray(is_missing[:, complete_rows[0] : complete_rows[-1]].any(axis=1))
    return Variables(block, x_names, y_name, list(compress([*x_names, y_name], has_gaps)))


def regress(variables: Variables, trend: str) -> CointegratingRegression:
    """Regress y on x and the trend terms. Raise if the p-value would mean nothing."""
    _refuse_constants_and_lines(variables)
    for name in variables.x_names:
        if name in TREND_TERM_NAMES[trend]:
            raise ValueError(
                f"x has a column called {name!r}, which is also the name of a term that "
                f"trend={trend!r} adds to the coefficients. Rename the column."
            )
    try:
        return regress_last_on_others(variables.block, trend)
    except CollinearError as error:
        raise ValueError(_explain_collinearity(variables, error.variable)) from None


def _check_shapes(y_shape: tuple[int, ...], x_shape: tuple[int, ...]) -> None:
    """Raise unless the shapes, which are (n_columns, n_rows), suit the test."""
    if y_shape[0] > 1:
        raise ValueError(
            f"y must be one series, but it has {y_shape[0]} columns. Pass one of them as y, and "
            "the others as x."
        )
    if x_shape[1] != y_shape[1]:
        raise ValueError(
            f"y has {y_shape[1]} rows, but x has {x_shape[1]}. Pass both for the same times, with "
            "a column of x for each series."
        )
    if x_shape[0] > MAX_REGRESSORS:
        raise ValueError(
            f"x has {x_shape[0]} columns, but the p-values cover at most {MAX_REGRESSORS}. Pass "
            "fewer series."
        )


def _shared_index(y: Any, x: Any) -> pd.Index | None:
    """Return the index of whichever argument has one. Raise if both do and they differ."""
    indexes = [data.index for data in (y, x) if isinstance(data, pd.Series | pd.DataFrame)]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        raise ValueError(_explain_unequal_indexes(*indexes))
    return indexes[0] if indexes else None


def _explain_unequal_indexes(y_index: pd.Index, x_index: pd.Index) -> str:
    message = "y and x must have equal indexes, so that each row pairs values of the same time."
    if len(y_index) != len(x_index):
        message += f" y has {len(y_index)} rows, but x has {len(x_index)}."
    align = "y.align(x, join='inner', axis=0), or pass arrays to pair the rows by position."

    # Aligning keeps the common labels. A period never equals a date, nor does the first day of a
    # month equal the last, so such labels must be converted first.
    if not set(y_index).isdisjoint(x_index):
        return f"{message} Align them with {align}"
    return (
        f"{message} They have no label in common: y has {y_index[:1].tolist()} first, and x has "
        f"{x_index[:1].tolist()}. Give both the same kind of labels, with to_period() or "
        "to_timestamp() for dates and periods, tz_localize() for a time zone, or "
        f"pandas.to_datetime for text. Then align them with {align}"
    )


def _refuse_constants_and_lines(variables: Variables) -> None:
    """Raise if a variable is deterministic, since the p-values take each for a random walk."""
    *x_problems, y_problem = map(Problem, shape_problems(variables.block))
    if y_problem != Problem.NONE:
        raise ValueError(
            f"The series {variables.y_name!r} {PROBLEMS[y_problem]}, so the test is undefined. "
            "Test a series with random variation."
        )
    for name, problem in zip(variables.x_names, x_problems, strict=True):
        if problem != Problem.NONE:
            raise ValueError(
                f"The column {name!r} of x {PROBLEMS[problem]}. Drop it: trend='c' adds a "
                "constant, and trend='ct' adds a line too, each with the right p-values."
            )


def _explain_collinearity(variables: Variables, variable: int) -> str:
    if variable == len(variables.x_names):
        return (
            f"The series {variables.y_name!r} is fitted exactly by x and the trend terms (they are "
            "collinear), so there are no residuals to test. If y is among the columns of x, or is "
            "their sum, drop a column."
        )
    return (
        f"The columns of x are collinear: {variables.x_names[variable]!r} is an exact combination "
        "of the columns before it and the trend terms. Drop it."
    )
