"""The test functions and their results.

May import: `_display`, `_storage`, `_input`, `_orders`, `_distributions`, `_statistics`.
"""
