"""Each limit in how the sktime classes count and label rows, from both sides."""

import numpy as np
import pandas as pd
import pytest
from forecasters import LINEAR, POOLED, exactly
from numpy.testing import assert_allclose
from series import months, noise, panel, ramp, undeclared, walk
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from warning_codes import ignoring, warns

from skpp._data.time.timeline import Timeline
from skpp.sktime import DifferencedForecaster
from skpp.sktime._fitted import Labelling
from skpp.sktime._horizons import IndexTranslator


@pytest.mark.parametrize(("n_rows", "most_skips"), [(30, 1), (39, 1), (40, 2), (60, 3)])
@ignoring("missing-values")
def test_integers_are_a_plain_count_up_to_one_skip_in_twenty_rows(n_rows, most_skips):
    def restore_after_a_skip(n_skips):
        labels = np.delete(np.arange(n_rows + n_skips), 5 * np.arange(1, n_skips + 1))
        y = ramp(labels)
        return exactly(1).fit(y).inverse_transform(pd.Series([2.0], [labels[-1] + 2]))

    with pytest.raises(ValueError, match="DifferencedForecaster"):
        restore_after_a_skip(most_skips)
    with warns("missing-level"):
        assert_allclose(restore_after_a_skip(most_skips + 1), 10 + 2 * n_rows)


class TestOverwrittenRows:
    dated = pd.Series(walk(40), months(40))
    numbered = pd.Series(walk(40))

    def test_dated_rows_are_suspect_only_if_they_are_the_whole_training_period(self):
        exactly(1).fit(self.dated).update(self.dated[:39] + 1)
        with warns("overwritten-rows"):
            exactly(1).fit(self.dated).update(self.dated + 1)

    def test_numbered_rows_are_suspect_only_within_the_training_period(self):
        longer = pd.Series(walk(41))
        with warns("overwritten-rows"):
            exactly(1).fit(self.numbered).update(longer[40:]).update(longer[:40] + 1)
        exactly(1).fit(self.numbered).update(longer[40:]).update(longer + 1)

    def test_each_series_of_a_panel_is_judged_from_its_own_first_row(self):
        late = self.dated[10:]
        y = panel({"whole": self.dated, "late": late, "revised": self.dated})
        with warns("overwritten-rows") as caught:
            exactly(1).fit(y).update(
                panel({"whole": self.dated, "late": late + 1, "revised": late + 1})
            )
        assert "the rows of 'late' as" in str(caught[0].message)


def test_after_the_cutoff_moved_back_only_remembered_labels_add_up_from_it():
    y = ramp(months(42))
    transformer = exactly(1).fit(y[:40]).update(y[30:35])
    assert_allclose(transformer.inverse_transform(pd.Series(1.0, y.index[35:37])), [79, 80])
    assert_allclose(transformer.inverse_transform(pd.Series(1.0, y.index[40:42])), [89, 90])


def test_remembered_x_after_the_cutoff_does_not_stand_in_for_the_future():
    y = ramp(months(40))
    X = pd.DataFrame({"x": noise(40)}, y.index)
    model = DifferencedForecaster(LINEAR, exactly(1)).fit(y, X)
    model.update(y[30:35], X[30:35], update_params=False)
    assert_allclose(model.predict([0, 1, 2], X[35:37]), y[34:37])
    with pytest.raises(ValueError, match="2017-12"):
        model.predict([1, 2], X[36:37])


@pytest.mark.parametrize("positions", [[], [3], [3, 4, 5], [3, 5]])
def test_inner_labels_skip_what_the_positions_skip(positions):
    days = pd.date_range("2024-01-01", periods=10)
    positions = np.array(positions, dtype=int)

    def labels(first_number):
        labelling = Labelling(1, first_number, shows_holidays=False)
        translator = IndexTranslator(Timeline.from_labels(days), labelling, np.arange(0))
        return translator.to_labels(positions).tolist()

    assert labels(first_number=None) == days[positions].tolist()
    assert labels(first_number=100) == (positions + 99).tolist()


@pytest.mark.filterwarnings("ignore:NotImplementedWarning")  # This model remarks on any update.
@pytest.mark.parametrize("n_rows", [28, 29, 30])
def test_moving_the_cutoff_back_to_a_holiday_keeps_the_inner_parameters(n_rows):
    days = undeclared(pd.bdate_range("2024-01-01", periods=50).delete([10, 30]))
    y = pd.Series(walk(48), days)  # Row 28 is the last before the second holiday.
    model = DifferencedForecaster(PolynomialTrendForecaster(degree=0), exactly(1)).fit(y)
    model.update(y[n_rows - 3 : n_rows], update_params=False)
    assert_allclose(model.predict([1]), y.iloc[n_rows - 1] + y.diff().mean())


def test_a_pooled_model_of_series_that_end_apart_names_the_remedies_for_dates_too():
    y = panel({"a": ramp(months(40)), "b": ramp(months(38))})
    with pytest.raises(ValueError, match="common end"):
        DifferencedForecaster(POOLED).fit(y).predict(months(41)[-1:])


def test_each_series_of_a_panel_gets_its_own_steps_and_rows_of_x():
    y = panel({"a": ramp(months(40)), "b": ramp(months(38))})
    x = pd.Series(noise(41), months(41))
    X = panel({"a": x, "b": x})
    model = DifferencedForecaster(LINEAR, exactly(1)).fit(y, X.loc[y.index])
    assert_allclose(model.predict(months(41)[-1:], X.drop(y.index))["y"], [90, 90])


def test_a_repeated_time_in_an_unsorted_panel_is_blamed_on_its_instance():
    y = panel({"b": ramp(months(30)), "a": ramp(months(30)[[0, *range(29)]])})
    with pytest.raises(ValueError, match="duplicate") as raised:
        exactly(1).fit(y)
    assert "set_index" not in str(raised.value)


def test_a_forecaster_without_past_variances_is_asked_only_for_future_ones():
    class FutureOnly(NaiveForecaster):
        def predict_var(self, fh=None, X=None):
            assert min(fh) > 0
            return 0 * super().predict_var(fh, X) + 4

    model = DifferencedForecaster(FutureOnly("mean"), exactly(1)).fit(pd.Series(walk()))
    model.forecaster_.set_tags(**{"capability:pred_int:insample": False})
    assert_allclose(model.predict_var([0, 1, 2]).iloc[1:, 0], [4, 8])


@ignoring("missing-values")
def test_a_new_instance_gets_dates_only_if_sktime_can_extend_them():
    days = pd.date_range("2024-01-01", periods=40)
    y = panel({"a": ramp(days), "b": ramp(days, start=50)})
    for labels in (days, days.delete([3, 4, 5, 11, 12, 20, 21, 22])):
        model = DifferencedForecaster(POOLED, exactly(1)).fit(y)
        model.update(panel({"new": ramp(labels, start=1000)}), update_params=False)
        assert_allclose(model.predict([1])["y"], [90, 130, 1000 + 2 * len(labels)])


def test_the_first_row_has_a_fitted_value_if_nothing_is_differenced():
    y = pd.Series(noise(30), months(30))
    model = DifferencedForecaster(PolynomialTrendForecaster(degree=0), exactly(0)).fit(y)
    assert_allclose(model.predict([-29]), y.mean())
