"""Predict US GDP a quarter ahead from its lags, with boosted trees, with and without skpp."""

from sklearn.ensemble import GradientBoostingRegressor
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from statsmodels.datasets import macrodata

from skpp import DifferencedRegressor

gdp = macrodata.load_pandas().data["realgdp"]
X = gdp.shift([1, 2, 3, 4]).dropna()
y = gdp[X.index]

trees = GradientBoostingRegressor(random_state=0)
options = {"cv": TimeSeriesSplit(test_size=20), "scoring": "neg_mean_absolute_error"}
grid = {"transformer__lags": [0, 4, 8], "regressor__max_depth": [1, 3]}
search = GridSearchCV(DifferencedRegressor(trees, lag_columns=list(X)), grid, **options).fit(X, y)

print("Mean absolute error, billions of 2005 dollars")
print(f"  trees alone: {-cross_val_score(trees, X, y, **options).mean():.0f}")
print(f"  with skpp: {-search.best_score_:.0f}")
print(f"Best: {search.best_params_}, order {search.best_estimator_.transformer_.order_[0]}")
