"""On a regular calendar, a row that is absent means the same as a row of NaN."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from sktime.forecasting.naive import NaiveForecaster
from warning_codes import ignoring, recorded_codes, warns

import skpp
import skpp.sktime
from skpp import DifferencedRegressor, PPStationarityTest

N_TRAINING = 120
N_TIMES = 132
CALENDARS = {
    "days": (pd.DatetimeIndex(pd.date_range("2021-03-01", periods=N_TIMES), freq=None), 7),
    "hours": (pd.date_range("2021-06-01", periods=N_TIMES, freq="h", tz="Europe/Berlin"), 6),
    "weeks": (pd.date_range("2019-01-06", periods=N_TIMES, freq="W"), 4),
    "month starts": (pd.date_range("2005", periods=N_TIMES, freq="MS"), 12),
    "quarters": (pd.period_range("1980Q1", periods=N_TIMES, freq="Q"), 4),
    "integers": (pd.Index(500 + np.arange(N_TIMES)), 5),
}
DAYS = pd.date_range("2022-01-03", periods=400)
WEEKLY = pd.Series(100 + 0.5 * np.arange(400) + np.resize([0.0, 3, 1, 9, 25, 40, 2], 400), DAYS)


def random_panel(calendar, seed):
    """Return a long table's training rows and new rows, with NaN for the rows to be absent."""
    times, period = CALENDARS[calendar]
    rng = np.random.default_rng([seed, list(CALENDARS).index(calendar)])
    training = {}
    new = {}
    for key in "abcd":
        season = rng.choice([0, 30]) * np.resize(rng.normal(size=period), N_TIMES)
        y = pd.Series(100 + rng.normal(0.3, size=N_TIMES).cumsum() + season, times)
        start = rng.choice([0, 9, 30])
        is_absent = rng.random(N_TIMES) < rng.choice([0.03, 0.15, 0.3])
        # No table can show that its first or its last row is absent.
        is_absent[[start, N_TRAINING - 1, N_TIMES - 1]] = False
        training[key] = y.mask(is_absent).iloc[start:N_TRAINING]
        new[key] = y.mask(is_absent).iloc[N_TRAINING:]
    return [pd.concat(part, names=["id", "time"]).to_frame("y") for part in (training, new)]


def transformer_results(cls, period, training, new):
    model = cls(sp=period, rule="forecast")
    differences = model.fit_transform(training)
    results = [model.sp_, model.order_, model.statistic_, differences.dropna()]
    results.append(model.inverse_transform(differences + 1).dropna())
    results.append(model.transform(new).dropna())
    results.append(pickle.loads(pickle.dumps(model.update(new))).transform(new).dropna())
    return results


def forecaster_results(period, training, new):
    transformer = skpp.sktime.PPStationarityTest(sp=period, rule="forecast")
    model = skpp.sktime.DifferencedForecaster(NaiveForecaster("mean"), transformer).fit(training)
    return [model.predict([1, 2, 9]), model.update(new, update_params=False).predict([1, 2, 9])]


def regressor_results(period, training, new):
    def X(y):
        return np.cos(y.fillna(0)).set_axis(["x"], axis=1)

    transformer = PPStationarityTest(sp=period, rule="forecast")
    model = DifferencedRegressor(Ridge(), transformer, difference_X=False)
    model.fit(X(training), training["y"])
    is_observed = training["y"].notna().to_numpy()
    fitted_values = model.predict(X(training))[is_observed]
    model.update(X(new), new["y"])
    return [model.regressor_.coef_, fitted_values, model.predict(X(new))[new["y"].notna()]]


ESTIMATORS = {
    "scikit-learn": lambda *given: transformer_results(PPStationarityTest, *given),
    "sktime": lambda *given: transformer_results(skpp.sktime.PPStationarityTest, *given),
    "forecaster": forecaster_results,
    "regressor": regressor_results,
}


@ignoring("missing-values", "missing-level")
@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("seed", range(2))
def test_absent_rows_give_what_rows_of_nan_give(estimator, calendar, seed):
    _, period = CALENDARS[calendar]
    training, new = random_panel(calendar, seed)
    with_nan = ESTIMATORS[estimator](period, training, new)
    absent = ESTIMATORS[estimator](period, training.dropna(), new.dropna())
    for result, expected in zip(absent, with_nan, strict=True):
        assert_allclose(result, expected, rtol=1e-9, atol=1e-9)


def keeping(y, n_rows):
    """Keep so many rows at random, among them the first and the last."""
    inner = np.random.default_rng(0).permutation(np.arange(1, len(y) - 1))[: n_rows - 2]
    return y.iloc[np.sort([0, *inner, len(y) - 1])]


def seasonal_fit(y, sp):
    with recorded_codes() as codes:
        model = PPStationarityTest(sp=sp, rule="forecast").fit(y)
    return model.sp_[0], codes


class TestSparseLabels:
    def test_half_of_a_calendar_is_enough_for_a_season(self):
        assert seasonal_fit(keeping(WEEKLY, 200), 7) == (7, ["missing-values"])

    def test_less_than_half_is_reported(self):
        period, codes = seasonal_fit(keeping(WEEKLY, 199), 7)
        assert period == 1
        assert "sparse-labels" in codes

    def test_the_period_can_come_from_such_dates(self):
        assert seasonal_fit(keeping(WEEKLY, 280), "auto")[0] == 7

    def test_one_long_outage_does_not_shift_the_season(self):
        with warns("missing-values"):
            model = PPStationarityTest(sp=7, rule="forecast")
            differences = model.fit_transform(WEEKLY.drop(DAYS[100:200]))
        assert_allclose(differences[-150:], 3.5)

    def test_a_shop_that_closes_on_sundays_keeps_its_own_week(self):
        open_days = WEEKLY[DAYS.dayofweek < 6]
        table = pd.concat({"daily": keeping(WEEKLY, 380), "closed": keeping(open_days, 280)})
        with recorded_codes():
            assert PPStationarityTest(sp="auto", rule="forecast").fit(table).sp_.tolist() == [6, 7]

    @pytest.mark.parametrize(
        ("labels", "period"),
        [
            (pd.Index([100 * year + week for year in range(19, 23) for week in range(1, 53)]), 52),
            (pd.Index([10 * year + quarter for year in range(1, 4) for quarter in range(1, 5)]), 4),
            (pd.Timestamp("2020") + pd.to_timedelta(np.resize([4, 4, 5], 60).cumsum(), "W"), 12),
        ],
        ids=["weeks", "quarters", "fiscal months"],
    )
    @ignoring("no-calendar", "short-series")
    def test_gaps_that_recur_are_no_absent_rows(self, labels, period):
        pattern = 40 * np.random.default_rng(1).normal(size=period)
        y = pd.Series(np.arange(len(labels)) + np.resize(pattern, len(labels)), labels)
        differences = PPStationarityTest(sp=period, rule="forecast").fit_transform(y)
        assert_allclose(differences.iloc[period:], period)


class TestSkippedSteps:
    @pytest.mark.parametrize("n_new", [1, 20])
    def test_seven_skipped_days_are_missing_values(self, PP, n_new):
        model = PP(sp=7, rule="forecast").fit(WEEKLY[:300])
        expected = np.where(np.arange(n_new) < 7, 7, 3.5)
        assert_allclose(model.transform(WEEKLY[307 : 307 + n_new]), expected)

    def test_eight_are_a_long_gap(self):
        model = PPStationarityTest(sp=7, rule="forecast").fit(WEEKLY[:300])
        with warns("unplaced-rows"):
            model.transform(WEEKLY[308:328])

    @pytest.mark.parametrize("days", [[301, 302], [300, 302]], ids=["before", "inside"])
    def test_the_inverse_refuses_a_skipped_day(self, days):
        model = PPStationarityTest(fixed_orders=1).fit(WEEKLY[:300])
        with pytest.raises(ValueError, match="cannot be placed"):
            model.inverse_transform(WEEKLY.diff().iloc[days])

    def test_a_forecast_that_skips_a_day_is_reported_for_just_its_series(self):
        table = pd.concat(dict.fromkeys("ab", WEEKLY[:303]))
        table = table.drop([("a", DAYS[50]), ("b", DAYS[60]), ("b", DAYS[301])])
        is_new = table.index.get_level_values(1) >= DAYS[300]
        with warns("missing-values"):
            model = PPStationarityTest(fixed_orders=1).fit(table[~is_new])
        with warns("missing-level") as caught:
            model.inverse_transform(table[is_new])
        assert "'b'" in str(caught[0].message)
        assert "'a'" not in str(caught[0].message)


class TestWarnings:
    @pytest.mark.parametrize("n_rows", [399, 340])
    def test_absent_rows_get_the_warning_of_nan(self, n_rows):
        with warns("missing-values"):
            PPStationarityTest(fixed_orders=1).fit(keeping(WEEKLY, n_rows))

    def test_holidays_get_none_in_a_panel(self):
        days = pd.bdate_range("2022-01-03", periods=100)
        y = pd.Series(np.random.default_rng(0).normal(size=100).cumsum(), days)
        table = pd.concat({"a": y.drop(days[[9, 40]]), "b": y.drop(days[20:24])})
        assert PPStationarityTest().fit(table).order_.tolist() == [1, 1]

    def test_a_week_without_trading_is_no_holiday(self):
        days = pd.bdate_range("2022-01-03", periods=100)
        y = pd.Series(np.random.default_rng(0).normal(size=100).cumsum(), days)
        with warns("missing-values") as caught:
            PPStationarityTest().fit(pd.concat({"a": y.drop(days[9]), "b": y.drop(days[20:25])}))
        assert "'a'" not in str(caught[0].message)

    @pytest.mark.parametrize(("freq", "day"), [("MS", 1), ("QS", 1), ("MS", 5)])
    @pytest.mark.parametrize("is_long", [False, True])
    def test_months_that_were_read_as_days(self, freq, day, is_long):
        text = pd.date_range("2010", periods=40, freq=freq).strftime(f"{day:02}/%m/%Y")
        y = pd.Series(np.arange(40.0), pd.to_datetime(text, format="%m/%d/%Y"))
        with recorded_codes() as codes:
            PPStationarityTest().fit(pd.concat({"a": y, "b": y}) if is_long else y)
        assert "day-first" in codes

    @pytest.mark.parametrize("freq", ["YS", "BYS", "MS"])
    def test_dates_that_really_are_in_january(self, freq):
        y = pd.Series(np.arange(25.0), pd.date_range("1990", periods=25, freq=freq))
        assert PPStationarityTest().fit(y).order_.tolist() == [1]


class TestLabelsOfLaterCalls:
    SQUARES = pd.Series(np.arange(40.0) ** 2, np.arange(1981, 2021))

    def test_integer_times_may_come_in_any_order(self):
        model = PPStationarityTest(fixed_orders=1).fit(self.SQUARES[:30])
        shuffled = self.SQUARES.loc[[2015, 2012, 2011, 2014, 2016, 2013]]
        differences = model.transform(shuffled)
        assert_allclose(differences, self.SQUARES.diff()[shuffled.index])
        assert_allclose(model.inverse_transform(differences), shuffled)
        next_level = model.update(shuffled).inverse_transform(pd.Series([1.0], [2017]))
        assert_allclose(next_level, self.SQUARES[2016] + 1)

    @pytest.mark.parametrize(("fitted", "given"), [(7, "7"), ("7", 7), ("007", 7)])
    @pytest.mark.parametrize("method", ["transform", "update"])
    def test_an_id_may_not_change_between_number_and_text(self, PP, method, fitted, given):
        model = PP().fit(pd.concat({fitted: self.SQUARES[:30]}).to_frame("y") ** 0.5)
        with pytest.raises(ValueError, match=r"int.*str|str.*int"):
            getattr(model, method)(pd.concat({given: self.SQUARES[30:]}).to_frame("y"))

    def test_a_new_id_may_be_of_another_type(self, PP):
        line = self.SQUARES**0.5
        model = PP().fit(pd.concat({7: line}).to_frame("y"))
        updated = copy.copy(model).update(pd.concat({"online": line}).to_frame("y"))
        assert set(updated.results_["series"]) == {7, "online"}

    def test_the_regressor_forecasts_ids_of_both_types(self):
        def rows(key):
            y = pd.concat({key: self.SQUARES**0.5})
            return (y - 1).to_frame("lag1"), y

        model = DifferencedRegressor(lag_columns=["lag1"]).fit(*rows(7)).update(*rows("online"))
        assert model.forecast(1)["forecast"].to_dict() == pytest.approx(
            {(7, 2021): 40, ("online", 2021): 40}
        )
