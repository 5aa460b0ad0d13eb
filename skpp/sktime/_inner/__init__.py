"""The forecaster inside `DifferencedForecaster`: what it is shown, and what it is asked."""
