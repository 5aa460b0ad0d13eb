"""Matching the columns of a later call to those of the fit.

Inside skpp, and inside many of the models that it wraps, a table is an array. Nothing there would
notice that two columns are swapped, so their names are compared before they are dropped.

scikit-learn's rule is to refuse columns in another order, and sktime's is to look them up by name.
Under both, columns go by position where their names have nothing to add.
"""

from collections.abc import Hashable, Sequence

import pandas as pd

from skpp._warnings import first_few

_SAME_ORDER = "Pass the same columns in the same order."
_SAME_OR_FIT_AGAIN = "Pass the same columns, or fit again."


def default_names(count: int) -> list[Hashable]:
    """Name unnamed columns as scikit-learn does."""
    return [f"x{i}" for i in range(count)]


def check_columns(given: list[Hashable], fitted: list[Hashable], what: str = "X") -> None:
    """Raise unless the columns can be matched, by position, with those of the fit."""
    if len(given) != len(fitted):
        raise ValueError(
            f"{what} has {len(given)} features, but the estimator is expecting {len(fitted)} "
            "features as input. Pass the columns that it was fitted on."
        )
    if _go_by_position(given, fitted):
        return
    refuse_reordered(given, fitted, what)
    one_is_an_array = default_names(len(given)) in (given, fitted)
    if not one_is_an_array:
        raise _other_columns_error(given, fitted, what, _SAME_ORDER)


def refuse_reordered(given: list[Hashable], fitted: list[Hashable], what: str = "X") -> None:
    """Raise if the columns are those of the fit in another order.

    scikit-learn compares column names only if all of them are text. A frame with the columns
    3, 2, 1 for three lags would pass for one with 1, 2, 3.
    """
    if _are_reordered(given, fitted):
        raise _other_columns_error(given, fitted, what, _SAME_ORDER)


def in_fitted_order(
    table: pd.Series | pd.DataFrame,
    fitted: Sequence[Hashable],
    what: str,
    *,
    may_lack_or_add: bool = False,
) -> pd.Series | pd.DataFrame:
    """Give a table the columns of the fit in their order, or raise if it has others.

    With `may_lack_or_add`, it may instead lack some of them, or have further ones, which then come
    last. It may not do both, which is what a misspelt name looks like.
    """
    given = [table.name] if isinstance(table, pd.Series) else list(table.columns)
    fitted = list(fitted)
    if _go_by_position(given, fitted):
        keeps_names = given == fitted or isinstance(table, pd.Series)
        return table if keeps_names else table.set_axis(fitted, axis=1)

    shared = [name for name in fitted if name in given]
    added = [name for name in given if name not in fitted]
    lacks_some = len(shared) < len(fitted)
    is_refused = (lacks_some and added) if may_lack_or_add else (lacks_some or added)
    if is_refused:
        raise _other_columns_error(given, fitted, what, _SAME_OR_FIT_AGAIN)
    return table[shared + added]


def _go_by_position(given: list[Hashable], fitted: list[Hashable]) -> bool:
    """Tell whether the names have nothing to add: they are equal, only one, or only numbers."""
    if len(given) != len(fitted):
        return False
    if given == fitted or len(given) == 1:
        return True
    # A frame that is made from an array has the names 0, 1, 2, ...
    one_is_numbered = list(range(len(given))) in (given, fitted)
    return one_is_numbered and not _are_reordered(given, fitted)


def _are_reordered(given: list[Hashable], fitted: list[Hashable]) -> bool:
    return given != fitted and set(given) == set(fitted)


def _other_columns_error(
    given: list[Hashable], fitted: list[Hashable], what: str, remedy: str
) -> ValueError:
    return ValueError(
        f"{what} has the columns {first_few(given)}, but the fit had {first_few(fitted)}. {remedy}"
    )
