"""A call that raises leaves a scikit-learn estimator exactly as it was, whatever made it raise."""

import pickle
import warnings

import numpy as np
import pandas as pd
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from series import drifting, months, panel
from sklearn.linear_model import PoissonRegressor

from skpp import DifferencedRegressor, PPStationarityTest

TIME = months(60)
WIDE = pd.DataFrame({"a": drifting(TIME, 1), "b": drifting(TIME, 2)})
LONG = panel({"x": WIDE["a"], "y": WIDE["b"], "z": WIDE["a"][45:]})["y"].sort_index(level="time")
LONG = pd.DataFrame({"a": LONG, "b": LONG.groupby("id").shift().fillna(100)})

ESTIMATORS = {
    "transformer": PPStationarityTest,
    "regressor": lambda: DifferencedRegressor(difference_X=True),
    "regressor with lags": lambda: DifferencedRegressor(lag_columns=["b"]),
}
FAULTS = {
    "infinity in the last row": lambda X: X.mul(np.append(np.ones(len(X) - 1), np.inf), axis=0),
    "text": lambda X: X.assign(b="text"),
    "columns in another order": lambda X: X[["b", "a"]],
    "another column": lambda X: X.assign(c=1.0),
    "names of mixed types": lambda X: X.assign(c=1.0).rename(columns={"c": 0}),
    "a repeated row": lambda X: pd.concat([X, X[-1:]]),
    "no rows": lambda X: X[:0],
    "three rows": lambda X: X[-3:],
    "no values": lambda X: X * np.nan,
    "no index": lambda X: X.reset_index(drop=True) * 1000,
    "dates for periods": lambda X: X.rename(lambda time: time.to_timestamp(), level=-1),
    "none": lambda X: X,
}
BAD_PARAMETERS = [{}, {"lags": -1}, {"regressor": PoissonRegressor()}, {"standardize": 3}]


def contents(estimator):
    """Return the stored form, and also the attributes that are not stored."""
    return pickle.dumps(estimator), {name: id(value) for name, value in vars(estimator).items()}


@settings(max_examples=200)
@given(
    st.sampled_from(list(ESTIMATORS)),
    st.booleans(),
    st.sampled_from(["fit", "fit_transform", "update"]),
    st.sampled_from(list(FAULTS)),
    st.sampled_from(BAD_PARAMETERS),
)
def test_a_failed_call_changes_nothing(kind, is_long, method, fault, parameters):
    data = LONG if is_long else WIDE
    is_early = data.index.get_level_values(-1) < TIME[40]

    def call(estimator, method, X):
        if kind == "transformer":
            return getattr(estimator, method)(X)
        return getattr(estimator, method.removesuffix("_transform"))(X, X["a"])

    with warnings.catch_warnings(action="ignore"):
        estimator = call(ESTIMATORS[kind](), "fit", data[is_early])
    estimator.set_params(**{name: parameters[name] for name in parameters.keys() & vars(estimator)})
    before = contents(estimator)
    later = data[~is_early]
    X = (
        later.to_timestamp()
        if fault == "dates for periods" and not is_long
        else FAULTS[fault](later)
    )
    try:
        call(estimator, method, X)
    except (ValueError, TypeError, UserWarning):  # the tests turn every warning into an error
        assert contents(estimator) == before
    else:
        reject()  # only calls that fail count as examples
