"""`PPDifferences` in `DistributedMLForecast`, on a local Dask cluster of two worker processes."""

import os

import dask.dataframe as dd
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from mlforecast_tools import (
    MONTHS,
    MLForecast,
    PPDifferences,
    assert_same_table,
    fixed,
    head,
    lags_of,
    long_table,
    noisy_series,
    tail,
    transforms,
)
from optional_packages import import_or_skip
from series import noise, patterned
from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge
from warning_codes import warns

import skpp

import_or_skip("fugue")
DistributedMLForecast = import_or_skip("mlforecast.distributed").DistributedMLForecast


class GatheringRidge(BaseEstimator):
    """Train on the rows of all partitions, so that the model is the one that one machine gets."""

    def fit(self, X, y, sample_weight=None):
        self.model_ = Ridge().fit(X.compute(), y.compute())
        return self


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        yield client


def six_series():
    """Return series of all three kinds and two lengths. Their ids alternate between the lengths."""
    longer = noisy_series()
    shorter = noisy_series(MONTHS[14:])
    shorter["unique_id"] += " (short)"
    return pd.concat([longer, shorter]).sort_values(["unique_id", "ds"], ignore_index=True)


def partitioned(table):
    """Split the ids so that they interleave, which makes `to_local` sort them with `take`."""
    is_short = table["unique_id"].str.contains("short")
    parts = [dd.from_pandas(table[rows], npartitions=1) for rows in (~is_short, is_short)]
    return dd.concat(parts)


def gathered(frame):
    """Collect a result, in the plain NumPy types that one machine gives."""
    table = frame.compute().astype({"unique_id": object, "ds": "datetime64[ns]"})
    table = table.astype(dict.fromkeys(table.select_dtypes("number"), float))
    return table.sort_values(["unique_id", "ds"], ignore_index=True)


def features(transform):
    target_transforms = [transform, transforms.LocalStandardScaler()]
    return {"freq": "MS", "lags": [1, 2], "target_transforms": target_transforms}


def on_cluster(client, transform):
    return DistributedMLForecast({"ridge": GatheringRidge()}, engine=client, **features(transform))


def on_one_machine(transform):
    return MLForecast({"ridge": Ridge()}, **features(transform))


def test_the_same_differences_and_forecasts_as_on_one_machine(client, tmp_path):
    data = six_series()
    training = head(data, 2)
    distributed = on_cluster(client, PPDifferences())
    local = on_one_machine(PPDifferences())
    assert_same_table(
        gathered(distributed.preprocess(partitioned(training))),
        local.preprocess(training).reset_index(drop=True),
    )

    distributed.fit(partitioned(training))
    local.fit(training)
    assert_same_table(gathered(distributed.predict(14)), local.predict(14))

    distributed.update(tail(data, 2))
    local.update(tail(data, 2))
    distributed.save(str(tmp_path))
    opened = DistributedMLForecast.load(str(tmp_path), engine=client)
    assert_same_table(gathered(opened.predict(3)), local.predict(3))


def test_to_local(client):
    data = six_series()
    joined = on_cluster(client, PPDifferences()).fit(partitioned(data)).to_local()
    local = on_one_machine(PPDifferences()).fit(data)
    transform = joined.ts.target_transforms[0]
    assert {tuple(lags) for lags in lags_of(transform).values()} == {(), (1,), (12,)}
    pd.testing.assert_frame_equal(
        transform.transformer_.results_, local.ts.target_transforms[0].transformer_.results_
    )
    expected = local.predict(3)
    assert_same_table(joined.predict(3).astype({"unique_id": object}), expected)
    recent = tail(data, 14)
    assert_same_table(joined.predict(3, new_df=recent), local.predict(3, new_df=recent))


def test_an_update_that_reaches_one_partition_only(client):
    data = six_series()
    new_rows = tail(data[data["unique_id"] == "walk"], 2)
    # mlforecast's scalers cannot take an update of only some series.
    options = {"freq": "MS", "lags": [1], "target_transforms": [PPDifferences()]}
    distributed = DistributedMLForecast({"ridge": GatheringRidge()}, engine=client, **options)
    distributed.fit(partitioned(head(data, 2))).update(new_rows)
    local = MLForecast({"ridge": Ridge()}, **options).fit(head(data, 2))
    local.update(new_rows)
    assert_same_table(gathered(distributed.predict(3)), local.predict(3))


def test_a_backtest_that_refits(client):
    data = six_series()
    backtest = on_cluster(client, PPDifferences()).cross_validation(partitioned(data), 2, h=3)
    expected = on_one_machine(PPDifferences()).cross_validation(data, 2, h=3)
    expected = expected.sort_values(["unique_id", "ds"], ignore_index=True)
    assert_same_table(gathered(backtest)[["y", "ridge"]], expected[["y", "ridge"]])


def test_orders_that_cannot_be_kept_give_a_warning(client):
    data = partitioned(six_series())
    model = on_cluster(client, PPDifferences()).fit(data)
    with warns("orders-not-kept") as caught:
        model.predict(3, new_df=data)
    assert [each.filename for each in caught] == [__file__]
    with warns("orders-not-kept"):
        model.cross_validation(data, n_windows=2, h=3, refit=False)


def test_orders_that_are_shared_within_a_partition_only_give_a_warning(client):
    shared = PPDifferences(skpp.PPStationarityTest(rule="forecast", shared_order=True))
    with warns("orders-not-shared"):
        on_cluster(client, shared).preprocess(partitioned(six_series()))


@pytest.mark.parametrize("lags", [[1], [12, 1]], ids=str)
def test_fixed_orders_need_no_keeping(client, lags):
    data = six_series()
    recent = tail(data, 30)
    model = on_cluster(client, fixed(lags)).fit(partitioned(data))
    expected = on_one_machine(transforms.Differences(lags)).fit(data).predict(3, new_df=recent)
    assert_same_table(gathered(model.predict(3, new_df=partitioned(recent))), expected)


def test_a_partition_of_steady_series_gives_no_levels_and_later_ids_follow_the_whole_panel(client):
    season = patterned(MONTHS, 12)
    data = long_table(**{"a (short)": pd.Series(1000 + noise(72), MONTHS), "b": season})
    options = {"freq": "MS", "lags": [1], "target_transforms": [PPDifferences()]}
    model = DistributedMLForecast({"ridge": GatheringRidge()}, engine=client, **options)
    assert gathered(model.preprocess(partitioned(data)))["y"].abs().max() < 13

    joined = model.fit(partitioned(data)).to_local()
    assert joined.predict(1)["ridge"][0] == pytest.approx(1000, abs=3)
    joined.predict(1, new_df=long_table(young=season[-30:]))
    assert lags_of(joined.ts.target_transforms[0]) == {"young": [12]}


def test_a_model_of_format_3_goes_on_getting_the_levels_that_it_has_learnt(client):
    # A saved DistributedMLForecast holds the unfitted transform, from which it fits `new_df`.
    opened = PPDifferences()
    opened.__setstate__({"transformer": None, "skpp_format": 3})
    data = long_table(**{"a (short)": pd.Series(7.0, MONTHS), "b": patterned(MONTHS, 12)})
    options = {"freq": "MS", "lags": [1], "target_transforms": [opened]}
    model = DistributedMLForecast({"ridge": GatheringRidge()}, engine=client, **options)
    assert set(gathered(model.preprocess(partitioned(data)))["y"].round()) == {7, 12}
