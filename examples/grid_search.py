"""Tune the lags with scikit-learn, on a series where they decide the order.

With a trend in the test and few lags, the seasonal swings of the airline series make it look
stationary. With a year of lags they do not, and the held-out years show that this is better.
"""

from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sktime.datasets import load_airline

from skpp import PPStationarityTest

passengers = load_airline().to_frame()
grid = {"lags": [0, 4, 8, 12]}
folds = TimeSeriesSplit(n_splits=3, test_size=12)
search = GridSearchCV(PPStationarityTest(trend="ct"), grid, cv=folds).fit(passengers)

print("lags  order  log-likelihood")
for lags, score in zip(grid["lags"], search.cv_results_["mean_test_score"], strict=True):
    order = PPStationarityTest(lags, trend="ct").fit(passengers).order_[0]
    print(f"{lags:4}  {order:5}  {score:14.3f}")
print(f"Best: lags={search.best_params_['lags']}, order {search.best_estimator_.order_[0]}")
