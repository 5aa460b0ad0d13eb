import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skpp import PPStationarityTest

WALKS = np.random.default_rng(0).normal(size=(1000, 1300)).cumsum(axis=0)
X = np.hstack([WALKS, -WALKS])  # three batches


def assert_same_as_one_worker(pp):
    alone = PPStationarityTest(n_jobs=1).fit(X)
    assert pp.results_.equals(alone.results_)
    assert_array_equal(pp.transform(X), alone.transform(X))


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_give_identical_results(backend):
    with joblib.parallel_config(backend=backend):
        pp = PPStationarityTest(n_jobs=2).fit(X)
    assert_same_as_one_worker(pp)


def test_no_worker_starts_where_it_cannot_repay(monkeypatch):
    monkeypatch.setattr("skpp._differencing.choosing.search.Parallel", None)
    assert_same_as_one_worker(PPStationarityTest(n_jobs=2).fit(X))
    assert PPStationarityTest(sp=12, n_jobs=2).fit(X[:, :9]).sp_.tolist() == [1] * 9
    with joblib.parallel_config(backend="loky"), pytest.raises(TypeError, match="not callable"):
        PPStationarityTest(n_jobs=2).fit(X)


def test_a_dask_cluster_does_the_work():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        with joblib.parallel_config(backend="dask"):
            pp = PPStationarityTest(n_jobs=-1).fit(X)
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(tasks.values()) >= 1
    assert_same_as_one_worker(pp)
