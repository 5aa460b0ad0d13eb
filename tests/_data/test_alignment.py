"""Where new rows stand in time."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from series import each_index, line, noise, short_is_fine, walk
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from warning_codes import warns

import skpp.sktime
from skpp import PPStationarityTest

pytestmark = short_is_fine


def twos(labels):
    return pd.Series(2.0, index=labels, name="y")


@each_index
class TestLabelledLine:
    def test_following_rows(self, PP, index):
        y = line(index)
        pp = PP().fit(y[:10])
        assert pp.transform(y[10:12]).tolist() == [2, 2]
        assert pp.inverse_transform(twos(y.index[10:12])).tolist() == [30, 32]

    def test_distant_rows_need_a_history(self, PP, index):
        y = line(index)
        pp = PP().fit(y[:10])
        with pytest.raises(ValueError, match=r"neither overlaps nor directly follows.*history="):
            pp.inverse_transform(twos(y.index[14:16]))
        for history in (y[:14], y[13:14], [36.0], np.array([[34], [36]])):
            assert pp.inverse_transform(twos(y.index[14:16]), history=history).tolist() == [38, 40]
        with warns("jump-from-history"):
            assert pp.transform(y[14:16], history=[30]).tolist() == [8, 2]

    def test_skipped_steps(self, PP, index):
        y = line(index)
        with pytest.raises(ValueError, match="skip steps"):
            PP().fit(y[:10]).inverse_transform(twos(y.index[[10, 12]]))

    def test_update(self, PP, index):
        y = line(index)
        pp = PP().fit(y[:10]).update(y[10:12]).update(y[8:13])
        assert pp.inverse_transform(twos(y.index[13:15])).tolist() == [36, 38]
        assert pp.update(y[15:18]).inverse_transform(twos(y.index[18:])).tolist() == [46, 48]

    def test_in_sample_rows_are_one_step_ahead_and_later_ones_accumulate(self, PP, index):
        y = line(index)
        restored = PP().fit(y[:10]).inverse_transform(pd.Series(5.0, y.index[7:13]))
        assert restored.tolist() == [27, 29, 31, 33, 38, 43]

    def test_steps_that_new_levels_skip_are_missing_values(self, PP, index):
        y = line(index) ** 2
        pp = PP(min_order=1, max_order=1, fill="nan").fit(y[:10])
        assert_array_equal(pp.transform(y.iloc[[10, 11, 14, 15]]), [116, 124, 420, 156])

    def test_unplaced_rows_are_filled_in_sklearn_and_refused_in_sktime(self, index):
        y = line(index) ** 2
        pp = PPStationarityTest(min_order=1, max_order=1, fill="nan")
        rows = y.iloc[[8, 9, 18, 19]]
        with warns("unplaced-rows"):
            assert_array_equal(pp.fit(y[:9]).transform(rows), [100, 108, np.nan, 188])
        with pytest.raises(ValueError, match="DifferencedForecaster"):
            pp.to_sktime().fit(y[:9]).transform(rows)


def test_an_empty_history_starts_a_fresh_series_but_cannot_be_inverted(PP):
    pp = PP(fill="nan").fit(pd.Series(walk()))
    assert_array_equal(pp.transform(pd.Series([5.0, 7.0]), history=[]), [np.nan, 2])
    with pytest.raises(ValueError, match="no observed level"):
        pp.inverse_transform(pd.Series([5.0, 7.0]), history=[])


def test_a_history_that_reaches_into_the_rows_warns(PP, airline):
    with warns("stray-history"):
        PP().fit(airline).transform(airline[100:], history=airline)


def test_order_zero_needs_no_placing(PP):
    y = pd.Series(noise(), pd.period_range("2000", periods=200, freq="M"))
    pp, far = PP().fit(y[:100]), y[150::2]
    assert pp.transform(far).equals(far)
    assert pp.update(far).inverse_transform(far).equals(far)


def test_other_values_at_remembered_labels_warn_until_updated(PP, airline):
    pp, revised = PP().fit(airline), airline[-3:] + 1
    with warns("differing-values"):
        pp.transform(revised)
    assert pp.update(revised).transform(revised).iloc[0] == airline.diff().iloc[-3] + 1


def test_labels_of_another_kind_are_not_placed(PP, airline):
    with pytest.raises(
        ValueError, match="labelled with dates, but the remembered rows with periods"
    ):
        PP().fit(airline[:100]).inverse_transform(airline[100:].to_timestamp())


def test_earlier_rows_transform_but_have_no_level(PP, airline):
    pp = PP().fit(airline[50:])
    assert_array_equal(pp.transform(airline)[1:], airline.diff()[1:])
    with pytest.raises(ValueError, match="earlier labels"):
        pp.inverse_transform(airline)


def test_only_fit_and_update_change_state_and_nothing_changes_its_input(PP, airline):
    y = airline.copy()
    pp = PP().fit(y[:100])
    before = pickle.dumps(pp)
    pp.inverse_transform(pp.transform(y[100:]), history=y[:100])
    assert y.equals(airline)
    y[:] = 0
    assert pickle.dumps(pp) == before


REGULAR = {
    "years apart": pd.Index(range(1900, 2200, 5)),
    "quarters": pd.period_range("2000", periods=60, freq="Q"),
    "two months": pd.period_range("2000", periods=60, freq="2M"),
    "15th": pd.date_range("2000-01-15", periods=60, freq=pd.DateOffset(months=1)),
    "quarter ends": pd.date_range("2000", periods=60, freq="QE"),
    "year starts": pd.date_range("1950", periods=60, freq="YS"),
    "Mondays": pd.date_range("2000", periods=60, freq="W-MON"),
    "days over DST": pd.date_range("2021-02-05", periods=60, freq="D", tz="Europe/Paris"),
    "days after DST": pd.date_range("2021-03-20", periods=60, freq="D", tz="Europe/Paris"),
    "hours over DST": pd.date_range("2021-10-29", periods=60, freq="h", tz="Europe/Paris"),
    "durations": pd.timedelta_range(0, periods=60, freq="15min"),
}


@pytest.mark.parametrize("labels", REGULAR.values(), ids=REGULAR)
def test_on_a_regular_calendar_one_missing_step_is_a_skip(labels):
    y = pd.Series(walk(60), labels[np.r_[1, 0, 2:60]].sort_values())  # loses any freq
    pp = PPStationarityTest(min_order=1).fit(y[:50])
    assert_allclose(pp.inverse_transform(pp.transform(y[50:])), y[50:])
    for skipped in range(50, 55):
        with pytest.raises(ValueError, match="cannot be placed"):
            pp.inverse_transform(y[50:].drop(labels[skipped]))
    pp.update(y.to_numpy()[50:55, None])  # unlabelled rows take the next labels
    assert_allclose(pp.transform(y[55:]), y.diff()[55:])


def test_a_step_missing_from_training_is_closed_up(PP, airline):
    y = airline.drop(airline.index[30])
    with warns("missing-values"):
        pp = PP().fit(y[:100])
    assert_array_equal(pp.transform(y)[1:], y.diff()[1:])
    with pytest.raises(ValueError, match="cannot be placed"):
        pp.inverse_transform(y[101:])


@pytest.mark.parametrize("holidays", [[20, 21, 105], [105]], ids=["in training", "only after"])
def test_trading_days(PP, holidays):
    y = pd.Series(walk(500), pd.bdate_range("2020-01-01", periods=500))
    y = y.drop(y.index[holidays])
    pp, new = PP().fit(y[:100]), y[100:120]
    assert_allclose(pp.transform(new), y.diff()[100:120])
    if PP is skpp.sktime.PPStationarityTest and len(holidays) == 1:
        with pytest.raises(ValueError, match="DifferencedForecaster"):  # looks like a gapped fh
            pp.inverse_transform(pp.transform(new))
    else:
        assert_allclose(pp.inverse_transform(pp.transform(new)), new)
    with pytest.raises(ValueError, match="cannot be placed"):
        pp.inverse_transform(y[360:370])


def test_unlabelled_rows_cannot_extend_an_irregular_calendar():
    pp = PPStationarityTest().fit(pd.Series(walk(), list(pd.bdate_range("2020", periods=200))))
    with pytest.raises(ValueError, match="with their time index"):
        pp.update(walk()[-1:, None])


class TestUnlabelled:
    X = walk(300, drift=0.5)[:, None]

    @pytest.mark.parametrize("rows", [(40, 60), (40, 42), (190, 230), (0, 300), (200, 201)])
    @pytest.mark.parametrize("wrap", [np.asarray, pd.DataFrame])
    def test_training_rows_stand_where_they_stood_and_others_continue(self, rows, wrap):
        pp = PPStationarityTest().fit(wrap(self.X[:200]))
        expected = pp.transform(wrap(self.X), history=[])[slice(*rows)]
        assert_array_equal(pp.transform(wrap(self.X[slice(*rows)])), expected)

    def test_the_training_data_and_more_make_the_round_trip(self):
        pp = PPStationarityTest().fit(self.X[:200])
        assert_allclose(pp.inverse_transform(pp.transform(self.X)), self.X)

    def test_a_long_forecast_of_a_line_is_a_forecast(self):
        pp = PPStationarityTest().fit(2.0 * np.arange(30)[:, None])
        with warns("long-forecast"):
            assert pp.inverse_transform(np.full((31, 1), 2))[0] == 60

    def test_update_with_revised_training_data_is_not_appended_quietly(self):
        revised = self.X.copy()
        revised[50] += 1
        with warns("jump-from-training"):
            PPStationarityTest().fit(self.X).update(revised)

    def test_a_repeated_last_value_is_a_new_row(self):
        assert PPStationarityTest().fit(self.X).transform(self.X[-1:]) == 0

    def test_counts_that_match_by_chance_are_new_rows(self):
        counts = np.array([[0, 1, 0, 2, 1, 0, 0, 3, 1, 2, 0, 1, 1, 0, 4, 2, 0, 0, 1, 2, 1]]).T
        pp = PPStationarityTest(min_order=1).fit(counts)
        assert pp.transform(counts[7:10]).ravel().tolist() == [2, -2, 1]

    def test_a_run_of_a_line_is_no_chance(self):
        X = 3.0 * np.arange(50)[:, None]
        assert_array_equal(PPStationarityTest().fit(X).transform(X[10:15]), 3)

    def test_update_moves_the_level(self):
        pp = PPStationarityTest().fit(self.X[:200]).update(self.X[200:250])
        assert_allclose(pp.inverse_transform([[1], [1]]), self.X[249] + [[1], [2]])

    def test_a_forecast_equal_to_the_fill_is_a_forecast(self):
        pp = PPStationarityTest()
        drift = pp.fit_transform(self.X)[0, 0]
        with warns("long-forecast"):
            restored = pp.inverse_transform(np.full((300, 1), drift))
        assert_allclose(restored.ravel(), self.X[-1] + drift * np.arange(1, 301))

    def test_target_regressor_continues_the_training_data(self):
        y = 10.0 + 2 * np.arange(10)
        model = TransformedTargetRegressor(DummyRegressor(), transformer=PPStationarityTest())
        with warns("guessed-position"):  # its self-check, on a line
            model.fit(y[:, None], y)
        assert model.predict(np.zeros((2, 1))).tolist() == [30, 32]
        model.fit(self.X, self.X.ravel())  # and on real data it is quiet

    def test_kfold_warns_of_the_seam(self):
        model = make_pipeline(PPStationarityTest(), Ridge())
        with warns("jump-from-training"):
            cross_val_score(model, self.X, noise(300), cv=KFold(3))

    def test_rows_numbered_on_from_a_default_index_are_labelled(self):
        frame = pd.DataFrame(self.X)
        pp = PPStationarityTest().fit(frame.drop(range(100, 200)))
        assert_allclose(pp.transform(frame[100:200]), frame.diff()[100:200])
