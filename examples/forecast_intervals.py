"""Forecast airline passengers two years ahead with intervals, and save the picture.

It needs matplotlib and statsmodels, and writes forecast.png in the current folder.
"""

from matplotlib import pyplot
from sktime.datasets import load_airline
from sktime.forecasting.auto_reg import AutoREG
from sktime.transformations.boxcox import LogTransformer

from skpp.sktime import DifferencedForecaster, PPStationarityTest

y = load_airline()
train, test = y[:-24], y[-24:]
transformer = PPStationarityTest(rule="forecast", sp=12)
model = LogTransformer() * DifferencedForecaster(AutoREG(lags=1), transformer)
forecast = model.fit(train).predict(test.index)
lower, upper = model.predict_interval(test.index, coverage=0.8).to_numpy().T
print(model.forecaster_.transformer_.summary())
print(f"\nInside the 80% interval: {test.between(lower, upper).sum()} of {len(test)} months")

figure, axes = pyplot.subplots(figsize=(8, 3.2), layout="constrained")
months = test.index.to_timestamp()
axes.plot(y["1954":].to_timestamp(), color="0.25", linewidth=1, label="observed")
axes.plot(months, forecast.to_numpy(), label="forecast")
axes.fill_between(months, lower, upper, alpha=0.25, linewidth=0, label="80% interval")
axes.set(title="Airline passengers, differenced as skpp chooses", ylabel="thousands a month")
axes.legend(loc="upper left")
figure.savefig("forecast.png", dpi=110)
