"""What it takes to put a user's model between differencing and integrating.

On the way in, `imputation` fills missing levels, and `exogenous` differences X like y. On the way
out, `levels` turns predicted differences into levels, and `intervals` gives their errors, by the
formulas in `error_variance`. `likelihood` is the score of the bare transformer. Nothing here knows
scikit-learn or sktime.
"""
