"""How `DifferencedRegressor` turns y into its regressor's target, and predictions into levels.

`differencer` describes what the three ways of doing so have in common. They are:

- `lag_differencer`, with `lag_columns`: each row of X holds the levels that it builds on.
- `single_instance_differencer`, without them: predictions build on the remembered rows of y.
- `panel_differencer`: the same for a long table, in which each series also has a scale.

Here `y` always holds the values of the target. Once it has been read, with its ids and labels, it
is `y_table`, a `ParsedInput`. Its fitted series, with their orders, are `y_series`, a
`SeriesGroup`.
"""
