"""The checks that only warn. With all of them turned off, every number is the same.

The computation returns facts. A *check* is a function that looks at some facts and returns a list
of findings, and `findings.advise` runs a list of checks and gives the warnings. To find where a
warning comes from, search for the code at the end of its message, such as "hidden-season".

    tables                         after reading a table
    fits, hidden_season            after choosing the orders
    alignment                      after placing the rows of a later call in time
    regressors, lags, row_order    after a regressor's fit, and its later calls
    verdicts                       after a test function

The checks that need sktime or mlforecast have the same shape, and are in those two packages.
"""
