"""Parameters of the user's regressor that speak of the table as it was given.

The regressor is trained on differences, in rows that are sorted and of which some are dropped. So
a level in its constructor is not in the units of its target, and row numbers point at other rows.
Both may have been chosen with that in mind, so they are reported but never changed.
"""

from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
from sklearn.model_selection import PredefinedSplit

from skpp._arrays import Floats, Ints
from skpp._sklearn.regressor.regressor_rows import TrainingRows
from skpp._warnings import DataWarning, WarningReport, WarningTemplate

_STARTS_FROM_A_LEVEL = WarningTemplate(
    DataWarning,
    "The regressor's {series} looks like a level of y, but the regressor learns values from "
    "{detail}, so its predictions start far off. Leave the parameter out.",
)
_OTHER_ROWS = WarningTemplate(
    DataWarning,
    "The regressor's {series} lists rows by their numbers, but the regressor gets the rows sorted "
    "by time and without those that have no difference, so the numbers point at other rows. Put "
    "the search outside, as in GridSearchCV(DifferencedRegressor(...), cv=...), or use a splitter "
    "such as TimeSeriesSplit.",
)


def check(regressor: Any, levels: Floats, training: TrainingRows, report: WarningReport) -> None:
    """Check the parameters of a regressor, and those of the estimators inside it."""
    for name, value in regressor.get_params(deep=True).items():
        parameter = name.rpartition("__")[2]
        if parameter == "base_score" and isinstance(value, Real):  # XGBoost
            _check_starting_prediction(name, float(value), levels, training.y, report)
        elif parameter == "cv":
            _check_split(name, list(_listed_rows(value)), training, report)


def _check_starting_prediction(
    name: str, start: float, levels: Floats, targets: Floats, report: WarningReport
) -> None:
    """Warn of a number that lies among the levels, and outside all that the regressor learns."""
    is_a_level = np.nanmin(levels) <= start <= np.nanmax(levels)
    is_a_target = targets.min() <= start <= targets.max()
    # 0 means "no change", and is a sound start even if every difference is positive.
    if is_a_level and not is_a_target and start != 0:
        report.add(_STARTS_FROM_A_LEVEL, [name], f"{targets.min():.3g} to {targets.max():.3g}")


def _check_split(
    name: str, parts: list[Ints], training: TrainingRows, report: WarningReport
) -> None:
    """Warn if the parts of a split hold other rows than they do in the user's table."""
    if not parts:
        return
    n_rows = len(training.given_rows)
    n_numbered = max(part.max() for part in parts) + 1
    if n_numbered > n_rows:
        raise ValueError(_OTHER_ROWS.message.format(series=repr(name)))
    has_dropped_rows = n_rows < training.n_given_rows
    if has_dropped_rows and n_numbered == n_rows:
        return  # the split numbers just the kept rows, so the user has allowed for the others
    if not all(np.isin(training.given_rows[part], part).all() for part in parts):
        report.add(_OTHER_ROWS, [name])


def _listed_rows(cv: Any) -> Iterator[Ints]:
    """Yield the training and the test rows of each split, if `cv` gives them by their numbers."""
    if isinstance(cv, PredefinedSplit):
        cv = list(cv.split())
    if not isinstance(cv, list | tuple):
        return
    for split in cv:
        for part in split:
            rows = np.asarray(part)
            if rows.dtype.kind in "iu" and rows.size:
                yield rows
