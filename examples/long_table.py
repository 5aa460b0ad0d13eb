"""From a long table of US economic series to one tuned model, and forecasts with intervals."""

import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from statsmodels.datasets import macrodata

from skpp import DifferencedRegressor

# A long table has a row for each series and quarter, and the index (id, time).
wide = macrodata.load_pandas().data
wide["time"] = pd.period_range("1959Q1", periods=len(wide), freq="Q")
names = ["realgdp", "realcons", "realinv", "realgovt", "realdpi", "cpi", "m1", "unemp", "realint"]
table = wide.melt(id_vars="time", value_vars=names, var_name="id")
levels = table.set_index(["id", "time"])["value"]

# Each row gets the last four values of its own series. TimeSeriesSplit cuts by row number, so the
# rows must be sorted by time.
X = levels.to_frame("lag").groupby("id").shift([1, 2, 3, 4]).dropna().sort_index(level="time")
y = levels.loc[X.index]

trees = HistGradientBoostingRegressor(max_iter=50)
five_years = 20 * len(names)
options = {"cv": TimeSeriesSplit(3, test_size=five_years), "scoring": "neg_mean_absolute_error"}
grid = {"transformer__rule": ["test", "forecast"], "regressor__max_depth": [2, 4]}
search = GridSearchCV(DifferencedRegressor(trees, lag_columns=list(X)), grid, **options).fit(X, y)

print("Mean absolute error, one quarter ahead")
print(f"  trees alone: {-cross_val_score(trees, X, y, **options).mean():.0f}")
print(f"  with skpp: {-search.best_score_:.0f}")
print(f"Best: {search.best_params_}")

# Intervals take a second training, so only the best model is calibrated.
model = search.best_estimator_.set_params(calibration_horizon=4).fit(X, y)
forecast = model.forecast(4, coverage=0.8)
print("Forecasts with 80% intervals")
print(forecast.loc[["realgdp", "cpi", "unemp"]].round(1))
