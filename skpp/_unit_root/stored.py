"""The stored form of the test results.

Each table below maps a result's stored keys to the attributes that they hold. A key that an older
format lacks is left out on loading, so its attribute keeps the default of its class.
"""

from typing import Any

import numpy as np

from skpp import _format
from skpp._statistics.regression import Line, Regression, Slope


def _public(*names: str) -> dict[str, str]:
    """Store public attributes under their names, which cannot change."""
    return {name: name for name in names}


_ONE_SERIES = _public("statistic", "pvalue", "lags", "nobs", "trend", "alpha")
_RHO = _public("rho_statistic", "rho_pvalue")
_BOOTSTRAP = {"n_walks": "_n_walks", "resampled_quantiles": "_resampled_quantiles"}
_DICKEY_FULLER = {**_ONE_SERIES, **_RHO, **_BOOTSTRAP, "_method": "_pvalue_method"}

PHILLIPS_PERRON = {
    **_DICKEY_FULLER,
    **_public("rho", "t_statistic", "short_run_variance", "long_run_variance"),
    "_fit": "_regression",
    "_scale": "_scale",
}
ADF = {**_DICKEY_FULLER, **_public("f_statistic", "f_pvalue"), "_dof": "_dof"}
KPSS = _ONE_SERIES
DFGLS = {**_ONE_SERIES, **_BOOTSTRAP}
NG_PERRON = {
    **DFGLS,
    **_RHO,
    **_public("msb_statistic", "msb_pvalue", "mpt_statistic", "mpt_pvalue", "long_run_variance"),
}
ZIVOT_ANDREWS = {**DFGLS, **_public("trim", "break_index", "break_label")}
PHILLIPS_OULIARIS = {
    **_ONE_SERIES,
    **_RHO,
    **_public("rho", "long_run_variance"),
    "x_names": "_x_names",
    "coefficients": "_coefficients",
}
FISHER = {
    **_public("statistic", "pvalue", "n_series", "trend", "demean", "alpha"),
    "combinations": "_combinations",
    "series_names": "_series_names",
    "series_figures": "_series_figures",
}


def store_result(result: object, keys: dict[str, str]) -> dict[str, Any]:
    """Return the state to pickle. `keys` is one of the tables above."""
    stored = {key: getattr(result, attribute) for key, attribute in keys.items()}
    if "_fit" in stored:
        stored["_fit"] = _store_regression(stored["_fit"])
        stored["_scale"] = stored["_scale"].tolist()
    return _format.add_version(stored)


def load_result(stored: dict[str, Any], keys: dict[str, str]) -> dict[str, Any]:
    """Undo `store_result` for any format, and return the result's attributes."""
    stored = _format.remove_version(stored)
    if "_fit" in stored:
        stored["_fit"] = _load_regression(stored["_fit"])
        stored["_scale"] = np.array(stored["_scale"])
    return {attribute: stored[key] for key, attribute in keys.items() if key in stored}


def _store_regression(fit: Regression) -> list[list[Any]]:
    slope = fit.slope
    groups: list[list[np.ndarray]] = [
        [slope.gamma, slope.level_squares, slope.residual_squares, slope.dof],
        [fit.level_line.mean, fit.level_line.slope],
        [fit.difference_line.mean, fit.difference_line.slope],
        [fit.products, fit.nobs],
    ]
    return [[array.tolist() for array in group] for group in groups]


def _load_regression(stored: Regression | list[list[Any]]) -> Regression:
    if isinstance(stored, Regression):
        return stored  # format 1 pickled the object itself
    slope, level_line, difference_line, sums = (
        [np.array(values) for values in group] for group in stored
    )
    gamma, level_squares, residual_squares, dof = slope
    products, nobs = sums
    return Regression(
        slope=Slope(gamma, level_squares, residual_squares, dof),
        level_line=Line(mean=level_line[0], slope=level_line[1]),
        difference_line=Line(mean=difference_line[0], slope=difference_line[1]),
        products=products,
        nobs=nobs,
    )
