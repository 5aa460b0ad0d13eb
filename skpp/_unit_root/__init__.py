"""The test functions and their results.

Each test has one file, which holds its public function, its result and its `Definition`. Start with
`kpss.py`, the shortest. The other files serve all tests:

    definition.py    what a test must say about itself
    options.py       the checked arguments of a call
    sample.py        reading one series and testing it
    panel.py         reading many series and testing them in blocks
    running.py       the statistics and p-values of one block
    bootstrap.py     p-values from resampled walks
    messages.py      the errors and warnings
    registry.py      the tests that `stationarity_table` offers
"""
