"""Applying and undoing a fit's differences.

`Model` is the one core behind every estimator. Its input has already been checked.

May import: `_input`, `_orders`, `_timeline`, `_statistics`.
"""
