import io
import pickle
import subprocess
import sys
from pathlib import Path

import joblib
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.base import load
from stored import make

from skpp import _format as stored_format

FIXTURES = sorted(Path(make.__file__).parent.glob("format*.pickle"))
RESULTS = [path for path in FIXTURES if path.stem.split("_")[1] in make.results()]
ESTIMATORS = [path for path in FIXTURES if path.stem.split("_")[1] in make.data()]
each_class = pytest.mark.parametrize("name", ["sklearn", "sktime", "forecaster"])


def assert_works_as_a_fresh_fit(opened, name):
    fresh, y = make.fitted()[name], make.data()[name]
    assert type(opened) is type(fresh)
    if name == "forecaster":
        assert_allclose(opened.predict([0, 1, 5]), fresh.predict([0, 1, 5]))
        assert_allclose(opened.predict_interval([5]), fresh.predict_interval([5]))
        opened, fresh = opened.transformer_, fresh.transformer_
    assert opened.get_params() == fresh.get_params()
    pd.testing.assert_frame_equal(opened.results_, fresh.results_)
    assert_allclose(opened.seasonal_strength_, fresh.seasonal_strength_)
    assert opened.summary() == fresh.summary()
    assert_allclose(opened.transform(y), fresh.transform(y))
    unseen = make.part(y, 64, 70)
    assert_allclose(opened.inverse_transform(fresh.transform(unseen)), unseen)
    assert_allclose(opened.update(unseen).transform(y), fresh.transform(y))


@pytest.mark.parametrize("path", ESTIMATORS, ids=lambda path: path.stem)
def test_files_of_every_format_open_whole(path):
    assert_works_as_a_fresh_fit(pickle.loads(path.read_bytes()), path.stem.split("_")[1])


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.stem)
def test_results_of_every_format_open_whole(path):
    opened, fresh = pickle.loads(path.read_bytes()), make.results()[path.stem.split("_")[1]]
    assert type(opened) is type(fresh)
    assert str(opened) == str(fresh)
    for name in (name for name in dir(fresh) if not name.startswith(("_", "summary"))):
        if name in ("regression", "combinations", "results"):
            pd.testing.assert_frame_equal(getattr(opened, name), getattr(fresh, name))
        elif name == "residuals" and int(path.stem.split("_")[0].removeprefix("format")) < 4:
            assert opened.residuals is None
        elif name in ("coefficients", "residuals"):
            pd.testing.assert_series_equal(getattr(opened, name), getattr(fresh, name))
        else:
            assert getattr(opened, name) == pytest.approx(getattr(fresh, name), nan_ok=True)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("version", range(2, stored_format.FORMAT + 1))
def test_regressors_of_every_format_open_whole(version):
    stored = FIXTURES[0].with_name(f"format{version}_regressor.pickle").read_bytes()
    opened, fresh, (X, y) = pickle.loads(stored), make.regressor(), make.regression_data()
    for rows in (X[10:20], X[64:]):
        assert_allclose(opened.predict(rows), fresh.predict(rows))
    assert_allclose(*(each.update(X[64:66], y[64:66]).predict(X[66:]) for each in (opened, fresh)))
    assert {name for name in modules_named(fresh) if name.startswith("skpp")} == {"skpp"}


@pytest.mark.parametrize("name", make.uneven_data())
@pytest.mark.parametrize("version", range(1, stored_format.FORMAT + 1))
def test_stored_fits_on_uneven_labels_count_their_steps(version, name):
    stored = FIXTURES[0].with_name(f"format{version}_uneven.pickle").read_bytes()
    opened, y = pickle.loads(stored)[name], make.uneven_data()[name]
    assert opened.predict([1, 4]).to_dict() == pytest.approx(y.iloc[[-6, -3]].to_dict())
    assert_allclose(opened.transformer_.transform(y.iloc[-6:]), 2)
    assert_allclose(opened.update(y.iloc[-6:-1]).predict([1]), y.iloc[-1])


@each_class
def test_every_format_has_a_fixture(name):
    stems = {path.stem for path in FIXTURES}
    assert {f"format{version}_{name}" for version in range(1, stored_format.FORMAT + 1)} <= stems


@each_class
def test_pickle_joblib_and_save(name, tmp_path):
    estimator = make.fitted()[name]
    assert_works_as_a_fresh_fit(pickle.loads(pickle.dumps(estimator)), name)
    joblib.dump(estimator, tmp_path / "fit.joblib")
    assert_works_as_a_fresh_fit(joblib.load(tmp_path / "fit.joblib"), name)
    if name != "sklearn":
        estimator.save(tmp_path / "saved").close()
        assert_works_as_a_fresh_fit(load(tmp_path / "saved.zip"), name)


def modules_named(stored):
    modules = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, attribute):
            modules.add(module)
            return super().find_class(module, attribute)

    Recorder(io.BytesIO(pickle.dumps(stored))).load()
    return modules


@pytest.mark.parametrize("name", make.results())
def test_a_stored_result_names_only_its_public_class(name):
    assert modules_named(make.results()[name]) == {"skpp"}


def test_an_old_result_opens_before_skpp_is_imported():
    path = FIXTURES[0].with_name("format1_pp.pickle")
    code = "import pickle, sys; print(type(pickle.load(open(sys.argv[1], 'rb'))))"
    opened = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert opened.strip() == "<class 'skpp.PhillipsPerronResult'>"


@each_class
def test_the_stored_state_names_no_private_path(name):
    modules = modules_named(make.fitted()[name])
    assert {module for module in modules if module.startswith("skpp")} <= {"skpp", "skpp.sktime"}
    if name != "forecaster":
        assert {module.split(".")[0] for module in modules} == {"skpp", "numpy"}


@each_class
def test_a_later_format_is_refused(name, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(stored_format, "FORMAT", 99)
        stored = pickle.dumps(make.fitted()[name])
    with pytest.raises(ValueError, match=r"format version 99.*Upgrade skpp"):
        pickle.loads(stored)
