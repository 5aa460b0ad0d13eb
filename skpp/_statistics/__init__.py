"""Formulas on blocks of series, in NumPy and SciPy alone.

Arrays hold one series per row, with time along the last axis: (n_series, n_times). One series is a
block of one. Start with `block.py`, and then read `regression.py` and `phillips_perron.py`. Each
other test has one file. `distributions/` and `bootstrap.py` turn statistics into p-values.

Nothing here raises an error about one series, because the others in its block must still be
tested. A series that cannot be tested is marked with a `Problem` instead. Only the cointegrating
regression raises, since its series all belong to one test.
"""
