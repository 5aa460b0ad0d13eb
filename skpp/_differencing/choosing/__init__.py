"""Choosing the seasonal and the ordinary differences of each series.

settings      the transformer's parameters, and their check
search        asks for a series' period, and then tests it at order 0, 1, ... Start here.
seasonality   measures the strength of a season, and chooses its period
verdicts      runs one test, and records it
imposing      overrides the choice of a series: fixed orders, a shared order, a panel's season
"""
