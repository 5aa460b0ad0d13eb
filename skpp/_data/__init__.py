"""Reading the user's tables and parameters, and counting time.

Start with `tables.read`, which gives a `ParsedInput`. It uses `values` for the numbers, `labels`
for a plain index, and `long_tables` for a MultiIndex. `instances` says which rows belong to which
id. `time_clues` and `layouts` recognise what was meant by input that cannot be taken as it is, so
that a message can name the remedy. `columns` matches columns to those of a fit, and `features` and
`lag_columns` read a regressor's X. The subpackage `time` turns labels into positions.

The code uses these words throughout:

    instance    one id of a long table, with all its columns. Its key is the tuple of its ids.
    series      one column of one instance
    label       a value of the user's time index, such as 2024-03
    position    an integer count of time on a calendar. An absent month has a position, but no row.
    on the grid with a column for every position, and NaN where there is no row
    step        a position that counts in a forecast. A holiday of trading days is none.
"""
