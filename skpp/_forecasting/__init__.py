"""From predicted differences to levels, intervals and scores.

May import: `_differencing`, `_input`, `_orders`, `_timeline`, `_statistics`.
"""
