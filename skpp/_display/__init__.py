"""Summaries and plots.

May import: `_differencing`, `_orders`, `_distributions`, `_statistics`.
"""
