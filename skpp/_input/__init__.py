"""Reading data and checking parameters.

May import: `_orders`, `_timeline`, `_statistics`.
"""
