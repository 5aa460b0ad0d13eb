"""Choosing the seasonal and the ordinary differences of each series.

Start with `search`. It asks `seasonality` for a seasonal period, has `judging` test the series at
order 0, 1, ..., and asks `rules` after each test whether to go on. Every test is recorded as one
of the `verdicts`.
"""
