"""The border between `DifferencedForecaster` and the user's forecaster inside it.

skpp works with arrays that have a column per position. The inner forecaster works with pandas
objects that have a row per label. `labellings` chooses those labels, `translator` converts between
them and positions, and `adapter` makes the calls to `fit`, `update` and `predict`.
"""
