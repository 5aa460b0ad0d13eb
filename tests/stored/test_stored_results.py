import copy
import dataclasses
import pickle

import pytest
from stored import make

import skpp

RESULTS = make.results()
each_result = pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)


def test_every_public_result_has_a_fixture():
    public = {name for name in skpp.__all__ if name.endswith("Result")}
    assert {type(result).__name__ for result in RESULTS.values()} == public


@each_result
def test_every_field_comes_back(result):
    for opened in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        for field in dataclasses.fields(result):
            assert repr(getattr(opened, field.name)) == repr(getattr(result, field.name))


@each_result
def test_a_result_of_a_later_format_is_refused(result, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("skpp._format.FORMAT", 99)
        stored = pickle.dumps(result)
    with pytest.raises(ValueError, match="Upgrade skpp"):
        pickle.loads(stored)
