"""`PPDifferences` is pickled by mlforecast's `save`, so every later release must open it.

To write the fixture of a new format, run this file with tests/ on PYTHONPATH. Never rewrite the
fixture of a released format.
"""

import io
import pickle
from pathlib import Path

import pandas as pd
import pytest
from mlforecast_tools import (
    MONTHS,
    MLForecast,
    PPDifferences,
    assert_same_table,
    exact_series,
    head,
    lags_of,
    long_table,
    noisy_series,
    tail,
    two_models,
)
from numpy.testing import assert_allclose
from series import patterned

from skpp import _format

FIRST_FORMAT = 3


def fixture_path(format_version):
    return Path(__file__).with_name(f"format{format_version}_transform.pickle")


def fitted_transform():
    """Return a transform that was fitted on three series, and then given two as `new_df`."""
    training = head(exact_series(), 2)
    model = two_models(PPDifferences()).fit(training)
    model.predict(1, new_df=tail(training[training["unique_id"] != "flat"], 15))
    return model.ts.target_transforms[0]


@pytest.mark.parametrize("format_version", range(FIRST_FORMAT, _format.FORMAT + 1))
def test_every_format_opens_whole(format_version):
    opened = pickle.loads(fixture_path(format_version).read_bytes())
    assert vars(opened).keys() == vars(fitted_transform()).keys()
    assert lags_of(opened) == {"line": [1], "season": [12]}

    later = tail(exact_series(), 2).iloc[2:]
    assert_allclose(opened.inverse_transform(later.assign(y=[2.0, 2, 12, 12]))["y"], later["y"])
    assert_allclose(opened.update(later)["y"], [2, 2, 12, 12])


def test_format_3_goes_on_giving_levels_to_its_models_until_they_are_trained_again():
    opened = pickle.loads(fixture_path(3).read_bytes())
    rows = long_table(flat=pd.Series(7.0, MONTHS), young=patterned(MONTHS[-30:], 12))
    model = two_models(opened).fit(exact_series())
    assert_allclose(model.preprocess(exact_series())["y"][:5], 0)

    model.ts.target_transforms = [pickle.loads(fixture_path(3).read_bytes())]
    model.predict(1, new_df=rows)
    assert_allclose(model.ts.ga[0], 7)
    assert lags_of(model.ts.target_transforms[0])["young"] != [12]


def test_the_pickle_names_no_private_module():
    modules = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(fitted_transform()))).load()
    assert {name for name in modules if not name.startswith("numpy")} == {
        "skpp",
        "skpp.mlforecast",
    }


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("skpp._format.FORMAT", 99)
        stored = pickle.dumps(PPDifferences())
    with pytest.raises(ValueError, match=r"format version 99.*Upgrade skpp"):
        pickle.loads(stored)


def test_a_loaded_model_keeps_the_orders_for_new_df(tmp_path):
    data = noisy_series()
    model = two_models(PPDifferences()).fit(data)
    expected = model.predict(3)
    model.predict(3, new_df=data[data["unique_id"] == "walk"])
    model.save(tmp_path)
    assert_same_table(MLForecast.load(tmp_path).predict(3, new_df=tail(data, 14)), expected)


if __name__ == "__main__":
    fixture_path(_format.FORMAT).write_bytes(pickle.dumps(fitted_transform()))
