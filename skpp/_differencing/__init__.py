"""Fitting, applying and undoing differences: the core behind every estimator.

Start at `fitted_state`, which holds all that a fit knows, and at `fitting`, which makes one. A
later call goes through `operations`. Its input is cut into `blocks`, and each block is aligned,
differenced or integrated by a `series_group`. The input has been checked before it gets here.

May import: `_input`, `_orders`, `_timeline`, `_statistics`.
"""
