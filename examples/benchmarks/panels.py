"""Time a panel in a long table beside the same values in a wide frame, on one thread.

Run: python examples/benchmarks/panels.py
"""

import warnings

import numpy as np
import pandas as pd
from measuring import Work, best_seconds, peak_bytes
from threadpoolctl import threadpool_limits

import skpp
import skpp.sktime

N_SERIES = 10_000
N_MONTHS = 120
MAX_OFFSET = 50  # in months, between the first labels of ragged series and between their last


def random_series(n_series: int, length: int) -> np.ndarray:
    """Return white noises, random walks and summed walks in turn, one series in each row."""
    values = np.random.default_rng(0).normal(size=(n_series, length))
    values[1::3] = values[1::3].cumsum(axis=1)
    values[2::3] = values[2::3].cumsum(axis=1).cumsum(axis=1)
    return values


def long_table(calendar: pd.Index, starts: np.ndarray, lengths: np.ndarray) -> pd.DataFrame:
    """Return a table in which series i has `lengths[i]` rows from `calendar[starts[i]]` on."""
    values = random_series(len(starts), lengths.max())
    ids, rows = np.nonzero(np.arange(lengths.max()) < lengths[:, None])
    index = pd.MultiIndex.from_arrays([ids, calendar[starts[ids] + rows]], names=["id", "date"])
    return pd.DataFrame({"y": values[ids, rows]}, index=index)


def monthly_panel(n_series: int, layout: str) -> pd.DataFrame:
    """Return series of 120 months on average, in one of three layouts."""
    calendar = pd.date_range("2000", periods=N_MONTHS + MAX_OFFSET, freq="MS")
    starts, end_offsets = np.random.default_rng(1).integers(MAX_OFFSET + 1, size=(2, n_series))
    if layout == "same dates":
        return long_table(calendar, np.zeros(n_series, dtype=int), np.full(n_series, N_MONTHS))
    if layout == "shifted":
        return long_table(calendar, starts, np.full(n_series, N_MONTHS))
    return long_table(calendar, starts, N_MONTHS + end_offsets - starts)


def round_trip(transformer_class: type, table: pd.DataFrame) -> Work:
    """Return a function that fits a new transformer, and transforms and inverts the table."""

    def work() -> object:
        transformer = transformer_class()
        return transformer.inverse_transform(transformer.fit_transform(table))

    return work


def print_times() -> None:
    """Print the time of each layout, as a multiple of the wide frame's."""
    print("| class | layout | wide | long | ratio |\n|---|---|---|---|---|")
    classes = {"sktime": skpp.sktime.PPStationarityTest, "scikit-learn": skpp.PPStationarityTest}
    for name, transformer_class in classes.items():
        for layout in ("same dates", "shifted", "ragged"):
            table = monthly_panel(N_SERIES, layout)
            wide, long = best_seconds(
                round_trip(transformer_class, table["y"].unstack("id")),
                round_trip(transformer_class, table),
            )
            print(f"| {name} | {layout} | {wide:.2f} s | {long:.2f} s | {long / wide:.1f} |")


def print_growth() -> None:
    """Print what ten times the series cost."""
    small, large = (
        round_trip(skpp.sktime.PPStationarityTest, monthly_panel(n_series, "ragged"))
        for n_series in (N_SERIES, 10 * N_SERIES)
    )
    small_seconds, large_seconds = best_seconds(small, large, rounds=3)
    time_ratio = large_seconds / small_seconds
    memory_ratio = peak_bytes(large) / peak_bytes(small)
    print(f"Ten times the series: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory.")


def print_scattered_memory() -> None:
    """Print the peak memory for short series that cover very different years."""
    calendar = pd.date_range("1970", "2020", freq="D")
    starts = np.random.default_rng(1).integers(len(calendar) - 100, size=2_000)
    table = long_table(calendar, starts, np.full(len(starts), 100))
    work = round_trip(skpp.sktime.PPStationarityTest, table)
    (seconds,) = best_seconds(work, rounds=1)
    ratio = peak_bytes(work) / table["y"].to_numpy().nbytes
    print(
        f"2,000 series of 100 days within 50 years: {seconds:.1f} s, "
        f"and a peak memory of {ratio:.1f} times the values."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        print_times()
        print_growth()
        print_scattered_memory()
