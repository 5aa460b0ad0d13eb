"""What it takes to put a user's model between differencing and integrating.

On the way in, `imputation` fills missing levels, and `exogenous` differences X like y. On the way
out, `levels` turns predicted differences into levels, and `error_variance` gives their intervals.
`likelihood` is the score of the bare transformer. Nothing here knows scikit-learn or sktime.

May import: `_differencing`, `_input`, `_timeline`, `_statistics`.
"""
