"""Choosing each series' differences.

May import: `_distributions`, `_statistics`.
"""
