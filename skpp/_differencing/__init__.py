"""Choosing, taking and undoing differences: the core behind every estimator.

An estimator needs two classes, `Fit` and `Aligned`. Neither ever warns or changes:

    fit = Fit.of(table, settings)                  choose the orders, and remember the rows
    aligned = fit.align(table, holds="levels")     find where the rows of a later call stand
    aligned.difference()
    fit.align(table, holds="differences").integrate()
    fit.updated(fit.align(table, holds="update"))
    fit.last_levels(n), fit.next_labels(n)         where a forecast starts

Tables and results have the shape (n_columns, n_rows), with the rows sorted by id and then by time.

Behind those two, `instance_groups` keeps the remembered rows of many instances in few arrays, and
`splitting` cuts a later table into blocks to match. Both exist only for speed, so that one NumPy
call serves many instances. A table without ids is one group and one block, and a first reader can
skip them.

`choosing` finds the orders, `forecasting` has what a user's model needs around the differences,
and `display` explains a fit.
"""
