"""The test functions and their results.

May import: `_display`, `_input`, `_orders`, `_distributions`, `_statistics`.
"""
