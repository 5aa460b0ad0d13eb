"""Summaries and plots.

May import: `_differencing`, `_orders`, `_timeline`, `_distributions`, `_statistics`.
"""
