"""How `DifferencedRegressor` turns y into its regressor's target, and predictions into levels.

`target` describes what the three ways of doing so have in common. They are:

- `lag_target`, with `lag_columns`: each row of X holds the levels that its prediction builds on.
- `remembered_target`, without them: predictions build on the remembered rows of y.
- `panel_target`: the same for a long table, in which each series also has a scale.

May import: `_forecasting`, `_differencing`, `_input`, `_orders`, `_timeline`, `_statistics`.
"""
