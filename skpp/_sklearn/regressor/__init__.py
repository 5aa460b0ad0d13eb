"""`DifferencedRegressor`: a user's regressor that learns changes, and whose answers are levels.

`estimator` has the public methods. `fit` goes through `training`, and `fit_params` lets weights and
validation sets follow the rows. A *differencer* turns y into the regressor's target, and
predictions back into levels. `differencer` has what the two kinds share:

- `lag_differencer`, with `lag_columns`: each row of X holds the levels that it builds on.
- `level_differencer`, without them: predictions build on the levels that the fit remembers.

`forecast` takes its rows from `future_rows`, feeds predictions back in `recursion`, and gets its
intervals from `calibration`.

Once y has been read it is `y_table`, a `ParsedInput`, whose rows are *sorted* by id and time. X
stays in the user's row order. A table without ids is treated as a panel of one series.
"""
