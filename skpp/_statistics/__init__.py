"""Formulas on blocks of series, in NumPy and SciPy alone.

Arrays hold one series per row, with time along the last axis. One series is a block of one.

May import: no other package of skpp.
"""
