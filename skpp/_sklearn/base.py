"""What the estimators share.

`BaseStationarityTest` has the parameters, the evidence and the storage of both transformers. The
functions after it serve an estimator that wraps a transformer and a model.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np
import pandas as pd

from skpp import _format
from skpp._advice.findings import advise
from skpp._advice.fits import FIT_CHECKS
from skpp._advice.tables import TABLE_CHECKS
from skpp._data import parameters
from skpp._data.tables import ParsedInput
from skpp._differencing.choosing.settings import FixedOrders, read_settings
from skpp._differencing.choosing.verdicts import Confirmation, is_first, is_last
from skpp._differencing.display import fit_summary, plot
from skpp._differencing.display.summary import Summary
from skpp._differencing.fit import Fit
from skpp._differencing.stored import FIT_KEY, load_fit, store_fit
from skpp._statistics.lag_rules import Lags

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Transformer = TypeVar("Transformer", bound="BaseStationarityTest")

_FITTED = (
    "order_",
    "seasonal_order_",
    "sp_",
    "seasonal_strength_",
    "statistic_",
    "pvalue_",
    "lags_",
    "stationary_",
    "results_",
)

_NOTE = (
    "skpp passed this model the differences of y, not its levels. Differences can be zero or "
    "negative even if y is positive, and there are fewer of them than y has rows. If that caused "
    "this error, choose a model that accepts them, or keep the levels with "
    "transformer=PPStationarityTest(fixed_orders=0)."
)
_STANDARDIZED_NOTE = (
    "skpp standardized the series of this long table, so that even one without differences has "
    "negative values. To pass the model its levels, set standardize=False too."
)

_MEDIAN = 0.5
_LIGHTGBM_DEFAULT_QUANTILE = 0.9
# The parameters that choose what is predicted. LightGBM takes the last three for "objective".
_LOSS_PARAMETERS = ("loss", "objective", "strategy", "app", "application", "objective_type")


class BaseStationarityTest:
    """The parameters and the fitted attributes. A subclass reads its framework's data."""

    _fitted_state: Fit
    order_: np.ndarray
    seasonal_order_: np.ndarray
    sp_: np.ndarray
    seasonal_strength_: np.ndarray
    statistic_: np.ndarray
    pvalue_: np.ndarray
    lags_: np.ndarray
    stationary_: np.ndarray
    results_: pd.DataFrame

    def __init__(
        self,
        lags: Lags = None,
        *,
        trend: str = "c",
        alpha: float = 0.05,
        difference: bool = True,
        min_order: int = 0,
        max_order: int | Literal["auto"] = "auto",
        sp: int | Sequence[int] | Literal["auto"] | None = None,
        confirm: bool = False,
        fill: str = "mean",
        pvalue_method: str = "asymptotic",
        n_jobs: int | None = None,
        rule: str = "test",
        min_seasonal_order: int = 0,
        shared_order: bool = False,
        fixed_orders: FixedOrders = None,
    ) -> None:
        self.lags = lags
        self.trend = trend
        self.alpha = alpha
        self.difference = difference
        self.min_order = min_order
        self.max_order = max_order
        self.sp = sp
        self.confirm = confirm
        self.fill = fill
        self.pvalue_method = pvalue_method
        self.n_jobs = n_jobs
        self.rule = rule
        self.min_seasonal_order = min_seasonal_order
        self.shared_order = shared_order
        self.fixed_orders = fixed_orders
        super().__init__()

    def summary(self) -> Summary:
        """State the hypotheses, the tests, the orders chosen, and the reason for each difference.

        Returns
        -------
        str
            Text that a notebook shows as HTML. It lists the first 20 series; `results_` has all.
            With more series, it begins with how many took each kind of difference.
        """
        return fit_summary.summarise(self._checked_fit())

    def plot(self, columns: Any = None) -> "Figure":
        """Draw series before and after differencing, and Z(t) against the number of lags.

        A curve that crosses its dashed critical value shows a verdict that depends on `lags`.

        Parameters
        ----------
        columns : name, position, or list of them, default=None
            The series to draw, named as in `results_`. None draws the first four.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return plot.draw(self._checked_fit(), columns)

    def __copy__(self) -> Self:
        # The fit is immutable, so a copy can share it instead of storing and loading it.
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy

    def __getstate__(self) -> dict[str, Any]:
        # The fitted attributes are left out, since they are derived from the fit.
        state = {name: value for name, value in vars(self).items() if name not in _FITTED}
        if "_fitted_state" in state:
            state[FIT_KEY] = store_fit(state.pop("_fitted_state"))
        return _format.add_version(state)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        state = _format.remove_version(stored)
        type(self).__init__(self)  # defaults for whatever the storing release did not have
        stored_fit = state.pop(FIT_KEY, None)
        vars(self).update(state)
        if stored_fit is not None:
            self._set_fit(load_fit(stored_fit, _format.read_version(stored)))

    def _checked_fit(self) -> Fit:
        """Return the fit, or raise the framework's NotFittedError."""
        raise NotImplementedError

    def _new_fit(
        self,
        table: ParsedInput,
        *,
        forces_short_series: bool = False,
        pool: Callable[[Fit], Fit] | None = None,
    ) -> Fit:
        """Check the parameters and fit a table, without changing the estimator yet.

        The keywords are for an estimator that trains one model on all series. `Settings` explains
        the first. `pool` changes the orders as that model needs, before they are checked.
        """
        settings = replace(read_settings(vars(self)), forces_short_series=forces_short_series)
        fit = Fit.of(table, settings, parameters.n_jobs(self.n_jobs))
        if pool is not None:
            fit = pool(fit)
        advise(TABLE_CHECKS, table)
        advise(FIT_CHECKS, fit)
        return fit

    def _copy_with_fit(self, fit: Fit) -> Self:
        """Return a copy of this fitted estimator that has another fit."""
        changed = self.__copy__()
        changed._set_fit(fit)
        return changed

    def _set_fit(self, fit: Fit) -> None:
        """Make a fit the estimator's own, and show it in the fitted attributes."""
        # Most updates only add rows. Building `results_` again would be most of their cost.
        old_fit = vars(self).get("_fitted_state")
        if old_fit is None or old_fit.verdicts is not fit.verdicts:
            vars(self).update(_fitted_attributes(fit))
        self._fitted_state = fit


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


@contextmanager
def note_differences_on_error(
    *, is_differenced: bool, is_standardized: bool = False
) -> Iterator[None]:
    """Add a note to any error raised in the block. The error keeps its type and its message.

    A Poisson loss or a Box-Cox transform refuses negative values. The user knows that y is
    positive, so the model's own message, such as "y is negative", is a puzzle without this note.

    Wrap only the call to the user's model. If no series is differenced or standardized, the model
    was given levels, and its error is left as it is.
    """
    try:
        yield
    except Exception as error:
        # One of skpp's estimators may be nested in another, and one note is enough.
        notes = getattr(error, "__notes__", [])
        if is_differenced and _NOTE not in notes:
            error.add_note(_NOTE)
        if is_standardized and _STANDARDIZED_NOTE not in notes:
            error.add_note(_STANDARDIZED_NOTE)
        raise


def predicts_outer_quantile(regressor: Any) -> bool:
    """Tell whether a regressor, or one inside it, is set to a quantile besides the median.

    The median is a point forecast, as under an absolute-error loss, so summing it is right use.
    """
    if not _is_predictor(regressor):
        return False
    regressor = getattr(regressor, "best_estimator_", regressor)  # a search may have set the loss
    # `get_params` fails on a regressor that an older scikit-learn stored. XGBoost keeps the
    # parameters of its objective in `kwargs`.
    parameters = dict(vars(regressor))
    if isinstance(parameters.get("kwargs"), dict):
        parameters |= parameters["kwargs"]
    if np.any(np.asarray(_quantile(parameters), dtype=float) != _MEDIAN):
        return True

    if hasattr(regressor, "steps"):
        # The earlier steps of a pipeline only make features, even if they bin by quantiles.
        inner = [regressor.steps[-1][1]]
    elif "final_estimator" in parameters:
        inner = [parameters["final_estimator"]]
    elif "named_estimators_" in parameters:
        inner = list(parameters["named_estimators_"].values())
    elif hasattr(regressor, "named_estimators"):  # a vote that is not fitted
        inner = list(regressor.named_estimators.values())
    else:
        inner = list(parameters.values())
    return any(predicts_outer_quantile(each) for each in inner)


def _fitted_attributes(fit: Fit) -> dict[str, Any]:
    """Return the value of each attribute in `_FITTED`, as a copy that the user may change."""
    verdicts = fit.verdicts
    as_given = np.flatnonzero(is_first(verdicts))
    chosen = np.flatnonzero(is_last(verdicts))
    # `stationary_` is the conclusion of Phillips-Perron alone, to match `pvalue_`.
    conclusion = verdicts["stationary"][as_given]
    is_overruled = verdicts["confirmation"][as_given] == Confirmation.OVERRULED
    return {
        "order_": verdicts["order"][chosen],
        "seasonal_order_": np.where(verdicts["period"][chosen] > 1, 1, 0),
        "sp_": verdicts["period"][chosen],
        "seasonal_strength_": verdicts["seasonal_strength"][chosen],
        "statistic_": verdicts["statistic"][as_given],
        "pvalue_": verdicts["pvalue"][as_given],
        "lags_": verdicts["lags"][as_given],
        "stationary_": np.where(is_overruled, ~conclusion, conclusion),
        "results_": _results_table(fit),
    }


def _results_table(fit: Fit) -> pd.DataFrame:
    """Return `results_`, which has one row for each verdict."""
    verdicts = fit.verdicts
    # The name of a series in a panel may be a tuple, which must not become a MultiIndex.
    names = pd.Index(fit.names, tupleize_cols=False)
    return pd.DataFrame(
        {
            "series": names[verdicts["series"]],
            "seasonal_order": np.where(verdicts["period"] > 1, 1, 0),
            "order": verdicts["order"],
            "statistic": verdicts["statistic"],
            "pvalue": verdicts["pvalue"],
            "rho_statistic": verdicts["rho_statistic"],
            "lags": verdicts["lags"],
            "nobs": np.maximum(verdicts["length"] - 1, 0),
            "stationary": verdicts["stationary"],
            "note": fit_summary.note_texts(verdicts),
            "rho": verdicts["rho"],
        }
    )


def _quantile(parameters: dict[str, Any]) -> Any:
    """Return the quantile or quantiles that an estimator's parameters ask for, or else 0.5."""
    options = [parameters[name] for name in _LOSS_PARAMETERS if name in parameters]
    chosen = [option for option in options if isinstance(option, str)]

    if "reg:quantileerror" in chosen:  # XGBoost
        return parameters.get("quantile_alpha", _MEDIAN)
    if "quantile" in chosen:  # scikit-learn's boosting and DummyRegressor, and LightGBM
        return parameters.get("quantile", parameters.get("alpha", _LIGHTGBM_DEFAULT_QUANTILE))
    if not options and isinstance(parameters.get("quantile"), float):  # QuantileRegressor
        return parameters["quantile"]
    return _MEDIAN


def _is_predictor(value: Any) -> bool:
    return (
        hasattr(value, "predict") and hasattr(value, "get_params") and not isinstance(value, type)
    )
