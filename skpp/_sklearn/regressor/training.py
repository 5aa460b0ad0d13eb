"""Training the user's regressor: choose the orders, make the rows relative, and fit a clone."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from sklearn.base import clone
from sklearn.utils import get_tags, indexable

from skpp._advice import fits, regressors, row_order
from skpp._advice.findings import advise
from skpp._advice.lags import LAG_CHECKS, TrainingTable
from skpp._arrays import Bools, Ints
from skpp._data import features, long_tables, tables
from skpp._data.columns import check_columns
from skpp._data.features import IntegerLabels
from skpp._data.instances import InstanceIndex
from skpp._data.lag_columns import LagColumns, TrueLags
from skpp._data.tables import ParsedInput
from skpp._differencing import refitting
from skpp._differencing.fit import Fit
from skpp._differencing.forecasting import exogenous
from skpp._sklearn.base import note_differences_on_error
from skpp._sklearn.regressor.differencer import RowWeights, TrainingRows, ask
from skpp._sklearn.regressor.fit_params import FitParams, listed_splits
from skpp._sklearn.regressor.lag_differencer import LagDifferencer, longest_lags
from skpp._sklearn.regressor.level_differencer import LevelDifferencer
from skpp._sklearn.transformer import PPStationarityTest

Differencer: TypeAlias = LagDifferencer | LevelDifferencer


class Options(NamedTuple):
    """The checked parameters of a `DifferencedRegressor` and of its `fit`.

    `lag_columns` is as the user gave it, since it can only be checked beside X.
    """

    regressor: Any
    transformer: PPStationarityTest
    params: FitParams
    lag_columns: Any
    difference_X: bool | None
    standardize: bool
    calibration_horizon: int | None


class Steps(NamedTuple):
    """How far each sorted row lies before the end of its series. See `Fit.steps_before_end`."""

    before_end: Ints
    whole_calendar: bool


class Prepared(NamedTuple):
    """A fitted differencer, and the rows that it gives the regressor.

    `is_learnt` marks the sorted rows that have a target and a weight, the held-out ones included.
    """

    differencer: Differencer
    rows: TrainingRows
    is_learnt: Bools


class Trained(NamedTuple):
    """A fitted regressor, and what is known of it.

    Attributes
    ----------
    regressor : regressor
    n_outputs : int
        How many columns it predicts.
    accepts_nan : bool
        Whether it takes NaN in a lag column.
    unknown_ids : list
        The ids of validation sets that the training rows lack.
    """

    regressor: Any
    n_outputs: int
    accepts_nan: bool
    unknown_ids: list[Hashable]


@dataclass(frozen=True, eq=False)
class Training:
    """The rows of a call to `fit`, with the orders chosen for them.

    A regressor can be trained on them more than once: intervals are calibrated with one that has
    not seen the last rows.

    Attributes
    ----------
    options : Options
        Its transformer has been fitted.
    X : array-like
    y_table : ParsedInput
    differencer : Differencer
        It has no scales yet.
    """

    options: Options
    X: Any
    y_table: ParsedInput
    differencer: Differencer

    @classmethod
    def of(cls, options: Options, X: Any, y: Any) -> Self:
        """Read X and y, and choose the orders of every series."""
        if options.lag_columns is None:
            options.params.refuse_validation_sets()
        else:
            features.refuse_stacked_dates(X)
        X, y = paired(X, y)
        y_table, has_labels_of_X = features.read_target(X, y)
        is_panel = y_table.index.is_panel
        options = options._replace(standardize=options.standardize and is_panel)

        lag_columns = None
        if options.lag_columns is not None:
            _refuse_what_lags_exclude(len(y_table.columns), options.difference_X)
            lag_columns = LagColumns.find(options.lag_columns, X)
        fit = options.transformer._fit_table(
            y_table,
            labelled_by=X,
            # Without standardizing, the pooled series must take the same differences, so even a
            # very short one follows min_order. Standardizing gives it a base at order 0 too.
            forces_short_series=is_panel and not options.standardize,
            pool=partial(_for_one_model, X, y_table.index, lag_columns) if is_panel else None,
        )
        integers = IntegerLabels.after_fit(y_table.index.times, has_labels_of_X=has_labels_of_X)
        differencer: Differencer
        if lag_columns is None:
            differencer = LevelDifferencer(bool(options.difference_X), integers)
            fit = differencer.remembering(fit, X, y_table)
        else:
            differencer = LagDifferencer(lag_columns, integers)
            fit = refitting.with_borrowed_calendars(fit)
        options.transformer._set_fit(fit)
        return cls(options, X, y_table, differencer)

    @property
    def fit(self) -> Fit:
        """The orders and the remembered rows."""
        return self.options.transformer._fitted_state

    @property
    def lag_columns(self) -> LagColumns | None:
        """The checked `lag_columns`."""
        return (
            self.differencer.lag_columns if isinstance(self.differencer, LagDifferencer) else None
        )

    @cached_property
    def wrong_lags(self) -> list[int]:
        """The declared lags whose columns mostly hold something else, which `forecast` refuses.

        The warning of the fit looks only at the shortest. The list ["lag1", "lag12"] calls its
        second column lag 2, which does no harm until predictions are fed back into it.
        """
        if self.lag_columns is None:
            return []
        values = self.lag_columns.read(self._true_lags.pick_compared(self.X))
        declared = zip(values, self.lag_columns.lags, strict=True)
        return [lag for column, lag in declared if self._true_lags.mostly_differs(column, lag)]

    @cached_property
    def steps(self) -> Steps:
        """The steps between the rows, counted as the lag columns count them.

        `dropna()` may leave daily data so many holes that the fit counts their rows, or takes the
        holes for holidays. Lag 7 still holds the level of seven days before.
        """
        of_fit = Steps(self.fit.steps_before_end(), whole_calendar=False)
        if self.lag_columns is None:
            return of_fit
        true_lags = self._true_lags
        lag = max(self.lag_columns.lags)
        position = self.lag_columns.columns[self.lag_columns.lags.index(lag)]
        (column,) = features.columns(true_lags.pick_compared(self.X), [position])

        def matching_share(steps: Steps) -> float:
            share = true_lags.matching_share(column, lag, true_lags.clock_of(steps.before_end))
            return 0.0 if share is None else share  # no row had that lag among the rows

        if matching_share(of_fit) == 1:
            return of_fit
        of_calendar = Steps(self.fit.steps_before_end(whole_calendar=True), whole_calendar=True)
        return max(of_fit, of_calendar, key=matching_share)

    @cached_property
    def _true_lags(self) -> TrueLags:
        return TrueLags(self.y_table.values[0], self.y_table.index)

    def prepare(self, is_held_out: Bools | None = None) -> Prepared:
        """Measure the scales and make the rows relative, without the sorted rows `is_held_out`."""
        index = self.y_table.index
        n_rows = features.count(self.X)
        if is_held_out is None:
            is_held_out = np.zeros(n_rows, dtype=bool)
        has_weight = features.pick_rows(self.options.params.has_weight(n_rows), index.source_rows)
        differencer, relative = self.differencer.measure(
            self.fit,
            self.X,
            self.y_table,
            RowWeights(has_weight, is_held_out),
            standardize=self.options.standardize,
        )
        in_order = _by_time_then_id(index)
        rows = relative.usable(index.to_source_rows(in_order[~is_held_out[in_order]]))
        has_target = features.pick_rows(~np.isnan(relative.y[0]), index.source_rows)
        return Prepared(differencer, rows, has_target & has_weight)

    def train(self, prepared: Prepared) -> Trained:
        """Fit a clone of the regressor."""
        differencer, rows, _ = prepared
        self._require_trainable(rows)
        unknown_ids: list[Hashable] = []
        make_relative = partial(self._validation_rows, differencer, unknown_ids)
        arguments = self.options.params.for_regressor(rows, make_relative)
        with note_differences_on_error(
            is_differenced=bool(self.fit.orders.is_differenced.any()),
            is_standardized=differencer.is_standardized,
        ):
            regressor = clone(self.options.regressor).fit(rows.X, rows.y, **arguments)

        if self.lag_columns is None and not self.y_table.index.is_panel:
            self._let_regressor_refuse_warmup_rows(regressor)
            return Trained(regressor, len(self.y_table.columns), False, unknown_ids)
        # A call with only new ids, or only missing lags, never reaches the regressor. Its result
        # still needs the regressor's number of columns.
        n_outputs = len(ask(regressor, features.pick_rows(rows.X, np.arange(1))))
        # A pipeline's tags do not tell whether it imputes, but its training rows may.
        accepts_nan = self.lag_columns is not None and (
            get_tags(regressor).input_tags.allow_nan
            or bool(np.isnan(self.lag_columns.read(rows.X).sum()))
        )
        return Trained(regressor, n_outputs, accepts_nan, unknown_ids)

    def advise(self, prepared: Prepared, trained: Trained) -> None:
        """Warn of whatever is doubtful in the table, or in how the regressor was given it."""
        rows = prepared.rows
        deviations = None
        if self.options.standardize:
            deviations = np.full(rows.n_given_rows, np.nan)
            deviations[rows.given_rows] = rows.y
            deviations[~self.y_table.index.in_table_order(prepared.is_learnt)] = np.nan
        checks = [row_order.unused_labels_of_X, row_order.shuffled_rows, *LAG_CHECKS]
        if self.lag_columns is None and self.options.difference_X is None:
            checks.append(regressors.acts_on_level_of_most)
        advise(checks, TrainingTable(self.fit, self.X, self.y_table, self.lag_columns, deviations))

        if not self.options.standardize:
            advise([fits.unequal_orders], self.fit)
        splits = listed_splits(self.options.regressor)
        facts = regressors.TrainedRegressor(
            splits, rows.given_rows, rows.n_given_rows, trained.unknown_ids
        )
        advise(regressors.TRAINED_CHECKS, facts)

    def _require_trainable(self, rows: TrainingRows) -> None:
        """Raise if no row is left, or if a split inside the regressor lists more than are left."""
        if not len(rows.y):
            raise ValueError(_no_rows_message(is_standardized=self.options.standardize))
        for name, parts in listed_splits(self.options.regressor).items():
            if max(part.max() for part in parts) >= len(rows.y):
                raise ValueError(regressors.OTHER_ROWS.format(series=repr(name)))

    def _validation_rows(
        self, differencer: Differencer, unknown_ids: list[Hashable], X: Any, y: Any
    ) -> TrainingRows:
        """Make a validation set relative, and add the ids that only it has to `unknown_ids`."""
        assert isinstance(differencer, LagDifferencer)
        X, y = paired(X, y)
        check_columns(features.names(X), features.names(self.X), "The validation set")
        long_tables.refuse_reordered_levels(X, long_tables.level_names(self.X), "X")
        features.refuse_other_index(X, y)
        levels, y_columns = tables.read_values(y, allow_1d=True)
        check_columns(y_columns, self.fit.columns, "The y of the validation set")
        relative, unknown = differencer.relative_rows(self.fit, X, levels)
        unknown_ids += unknown
        rows = relative.usable(np.arange(features.count(X)))
        if not len(rows.y):
            raise ValueError(
                "No row of the validation set is left: each lacks y or a lag that its difference "
                "needs, or belongs to an id that is not trained on. Pass later rows of the same "
                "series."
            )
        return rows

    def _let_regressor_refuse_warmup_rows(self, regressor: Any) -> None:
        """Let the regressor refuse NaN or infinity in the first rows of X, as it would at order 0.

        Those rows have no difference, so the regressor has not seen them. scikit-learn's checks put
        their NaN there.
        """
        warmup = self.fit.orders.warmup.max()
        rows = np.flatnonzero(~np.isnan(self.y_table.values[:, :warmup]).any(axis=0))
        if len(rows) and not self.options.difference_X:
            first_X = features.pick_rows(self.X, self.y_table.index.to_source_rows(rows))
            if not np.isfinite(exogenous.numeric(features.to_frame(first_X))).all():
                regressor.predict(first_X)  # called only for the error that it may raise


def paired(X: Any, y: Any) -> list[Any]:
    """Check that X and y are equally long, and return them in a form whose rows can be picked."""
    features.refuse_shapeless(X)
    if y is None:
        raise ValueError("DifferencedRegressor requires y to be passed, but the target y is None.")
    return list(indexable(X, y))


def _for_one_model(X: Any, index: InstanceIndex, lag_columns: LagColumns | None, fit: Fit) -> Fit:
    """Give the young series of a long table the season that the others have."""
    longest: Ints | int = 0
    if lag_columns is not None and fit.settings.sp is not None:
        longest = longest_lags(lag_columns.lags, lag_columns.read(X), index.instance_of_table_row())
    is_new = np.ones(len(fit.keys), dtype=bool)
    return refitting.following_panel(
        refitting.with_panel_choices(fit), is_new, longest_lags=longest
    )


def _by_time_then_id(index: InstanceIndex) -> Ints:
    """Return the numbers of the sorted rows in the order of their times, and then of their ids.

    The result of a fit then does not depend on the order in which the rows were passed, and a
    regressor that holds out its last rows holds out the latest ones.
    """
    if index.time_codes is None:
        return np.arange(index.boundaries[-1])
    # NumPy sorts integers of 16 bits in linear time.
    codes = index.time_codes.astype(np.min_scalar_type(index.time_codes.max()))
    return np.argsort(codes, kind="stable")


def _refuse_what_lags_exclude(n_targets: int, difference_X: bool | None) -> None:
    if difference_X:
        raise ValueError(
            "difference_X=True does not go with lag_columns. Difference X's other columns first."
        )
    if n_targets > 1:
        raise ValueError(
            f"With lag_columns y must be one column, not {n_targets}. Fit one model for each."
        )


def _no_rows_message(*, is_standardized: bool) -> str:
    message = (
        "No row is left to train on: each has NaN in y, or in an earlier value that its "
        "difference needs, or that value lies before a long gap in the time labels. Supply more "
        "data, or lower min_order. If no rows are missing, index them by date."
    )
    if is_standardized:
        message += (
            " A series whose differences are all 0, such as a constant, is left out too. If all "
            "series are like that, set standardize=False."
        )
    return message
