"""From a long table of US economic series to one tuned model for them all, and its forecasts."""

import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from statsmodels.datasets import macrodata

from skpp import DifferencedRegressor

LAGS = ["lag1", "lag2", "lag3", "lag4"]


def make_lags(y: pd.Series) -> pd.DataFrame:
    """Give each row the last four values of its own series."""
    by_id = y.groupby(level="id")
    return pd.DataFrame({name: by_id.shift(lag) for lag, name in enumerate(LAGS, start=1)})


# A long table has a row for each series and quarter, and the index (id, time).
wide = macrodata.load_pandas().data
wide["time"] = pd.period_range("1959Q1", periods=len(wide), freq="Q")
names = ["realgdp", "realcons", "realinv", "realgovt", "realdpi", "cpi", "m1", "unemp", "realint"]
table = wide.melt(id_vars="time", value_vars=names, var_name="id")
levels = table.set_index(["id", "time"])["value"]

# TimeSeriesSplit cuts by row number, so the rows must be sorted by time.
X = make_lags(levels).dropna().sort_index(level="time")
y = levels.loc[X.index]

trees = HistGradientBoostingRegressor(max_iter=50)
five_years = 20 * len(names)
options = {"cv": TimeSeriesSplit(3, test_size=five_years), "scoring": "neg_mean_absolute_error"}
grid = {"transformer__rule": ["test", "forecast"], "regressor__max_depth": [2, 4]}
search = GridSearchCV(DifferencedRegressor(trees, lag_columns=LAGS), grid, **options).fit(X, y)
model = search.best_estimator_

print("Mean absolute error, one quarter ahead")
print(f"  trees alone: {-cross_val_score(trees, X, y, **options).mean():.0f}")
print(f"  with skpp: {-search.best_score_:.0f}")
print(f"Best: {search.best_params_}")
print("Orders:", dict(zip(sorted(names), model.transformer_.order_.tolist(), strict=True)))

# Each prediction is one step ahead. To go further, feed it back as the next row's first lag.
future = pd.period_range("2009Q4", periods=4, freq="Q")
for quarter in future:
    rows = pd.MultiIndex.from_product([names, [quarter]], names=["id", "time"])
    levels = levels.reindex(levels.index.union(rows))
    levels.loc[rows] = model.predict(make_lags(levels).loc[rows])

print("Forecasts")
print(levels.unstack("time")[future].round(1))
