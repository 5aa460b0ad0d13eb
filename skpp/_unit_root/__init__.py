"""The test functions and their results.

Each test has one file, which holds its public function, its `Definition` and its result. Start with
`kpss.py`, the shortest. `gls.py` has both DF-GLS and Ng-Perron, and `table.py` runs any of the
tests on many series. Three files serve all tests, in the order in which a call meets them:

    definition.py    the checked arguments, and what a test must say about itself
    samples.py       reading one series or a table of them, and testing or bootstrapping them
    results.py       what all results share: fields, summary and stored form

`fisher.py` runs a wild bootstrap of its own, because all its series must share their signs.
The formulas are in `skpp._statistics`, and the warnings in `skpp._advice.verdicts`.
"""
