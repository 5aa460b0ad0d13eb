"""Choosing, taking and undoing differences: the core behind every estimator.

An estimator works through two classes, `Fit` and `Aligned`. Both are immutable, and neither warns:

    fit = Fit.of(table, settings)                  choose the orders, and remember the rows
    aligned = fit.align(table, holds="levels")     find where the rows of a later call stand
    aligned.difference()
    fit.align(table, holds="differences").integrate()
    fit.updated(fit.align(table, holds="update"))
    fit.last_levels(n), fit.next_labels(n)         the end of each series, and the times after it

Two estimators restore levels in a way of their own. The sktime forecaster imputes missing levels
first, in `forecasting.imputation`, and a regressor with `lag_columns` finds them in its X.

Tables and results have the shape (n_columns, n_rows). Their rows come instance by instance, and in
time order within each.

    fit                `Fit`: the rows, and the orders that were chosen for them. Start here.
    remembered_rows    its base class, which finds instances and reads their rows out
    refitting          a fit with other rows, or with orders that suit one model for all series
    aligned            `Aligned`: the rows of one call, placed in time
    recognition        guesses where rows stand that have no time labels
    orders             takes and undoes the differences of many series at once
    stored             the stored form of a fit
    choosing/          finds the orders
    forecasting/       what a user's model needs around the differences
    display/           explains a fit

Two more modules exist only for speed, so that one NumPy call serves many instances.
`instance_groups` keeps the remembered rows side by side in a few *groups*, and `splitting` cuts
the table of a later call into *blocks* to match. A table without ids is one group and one block.
"""
