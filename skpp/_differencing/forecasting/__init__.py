"""What it takes to put a user's model between differencing and integrating.

On the way in, `imputation` fills missing levels, and `exogenous` differences X like y. On the way
out, `imputation.restore_levels` turns predicted differences into levels, and `intervals` gives
their errors. Those two serve the sktime forecaster; the regressor has intervals of its own kind.
`likelihood` is the score of the bare transformer. Nothing here knows scikit-learn or sktime.
"""
