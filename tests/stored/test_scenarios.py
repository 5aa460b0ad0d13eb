"""A stored fit gives the answers that it gave in the release that stored it."""

import pickle

import pytest
from numpy.testing import assert_allclose
from stored import scenarios
from warning_codes import ignoring

from skpp._format import FORMAT

SCENARIOS = scenarios.scenarios()
STORED = {
    version: pickle.loads(scenarios.path_of(version).read_bytes())
    for version in range(2, FORMAT + 1)
}
CASES = [(version, name) for version, records in STORED.items() for name in records]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@ignoring("missing-values")
@pytest.mark.parametrize("is_stored_again", [False, True])
@pytest.mark.parametrize(("version", "name"), CASES)
def test_a_stored_fit_gives_its_stored_answers(version, name, is_stored_again):
    record = STORED[version][name]
    _, ask = SCENARIOS[name]
    opened = pickle.loads(record["fit"])
    if is_stored_again:
        opened = pickle.loads(pickle.dumps(opened))
    for answer, expected in zip(ask(opened), record["answers"], strict=True):
        assert_allclose(answer, expected, rtol=1e-7, atol=1e-8)
