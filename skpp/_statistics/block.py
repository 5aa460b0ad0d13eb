"""Many series side by side, in the form that the statistics work on."""

from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

MIN_LENGTH = 5  # leaves the regression with a trend one degree of freedom

_ROUNDING = 4 * np.finfo(float).eps
_SAFE_EXPONENT = 200  # no product of sums of squares within 2 ** +-200 leaves float64


@dataclass(frozen=True)
class Block:
    """Series of any lengths, one per row, each starting in column 0 and padded with zeros.

    Attributes
    ----------
    values : ndarray of shape (n_series, width)
        The observations divided by `scale`. May be the caller's array: never write to it.
    lengths : ndarray of shape (n_series,)
        Observations in each row.
    totals : ndarray of shape (n_series,)
        The sum of each row.
    scale : ndarray of shape (n_series,)
        A power of two, so that dividing by it changes no digit; 1 at ordinary magnitudes.
    noise : ndarray of shape (n_series,)
        How much of a typical value may be rounding error. Smaller variation counts as none.
    """

    values: Floats
    lengths: Ints
    totals: Floats
    scale: Floats
    noise: Floats

    @classmethod
    @np.errstate(all="ignore")  # squares may overflow or vanish, which is what is looked for
    def pack(cls, series: Floats, noise: Floats | float = 0.0) -> Self:
        """Close up the NaN in each row. `noise` is rounding error inherited from earlier steps."""
        lengths, scale = np.full(len(series), series.shape[1]), np.ones(len(series))
        squares = np.vecdot(series, series)
        if np.isnan(squares).any():
            series, lengths = _close_up(series)
            squares = np.vecdot(series, series)
        if (np.abs(np.log2(squares)) > _SAFE_EXPONENT).any():
            size = np.maximum(np.abs(series).max(axis=1, initial=0), noise)
            scale = np.ldexp(1.0, np.frexp(size)[1])
            series = series / scale[:, None]
            squares = np.vecdot(series, series)
        rounding = _ROUNDING * np.sqrt(squares / np.maximum(lengths, 1))
        return cls(series, lengths, _row_sums(series), scale, rounding + noise / scale)

    def take(self, chosen: Bools) -> Self:
        """Keep the chosen series."""
        if chosen.all():
            return self
        return type(self)(*(field[chosen] for field in vars(self).values()))

    def ends(self) -> tuple[Floats, Floats]:
        """Give each series' first and last value, or 0 if it has none."""
        if not self.values.size:
            return np.zeros(len(self.values)), np.zeros(len(self.values))
        return self.values[:, 0], self.values[np.arange(len(self.values)), self.lengths - 1]

    def difference(self) -> Self:
        """Take first differences. Their sum telescopes, and the rounding error doubles."""
        lengths, (first, last) = np.maximum(self.lengths - 1, 0), self.ends()
        steps = self.values[:, 1:] - self.values[:, :-1]
        clear_padding(steps, lengths)
        return type(self)(steps, lengths, last - first, self.scale, 2 * self.noise)

    def holding(self, values: Floats) -> Self:
        """Put other values of the same lengths, scale and rounding error in its place."""
        return replace(self, values=values, totals=_row_sums(values))

    def from_first_value(self) -> Self:
        """Subtract each series' first value. That is exact, whereas a mean near 1e12 is rounded."""
        values = self.values - self.values[:, :1]
        clear_padding(values, self.lengths)
        return self.holding(values)

    def mean(self) -> Floats:
        """Average each series, in the data's units. An empty series gives 0."""
        return self.totals / np.maximum(self.lengths, 1) * self.scale


def _row_sums(values: Floats) -> Floats:
    """Sum each row, in half the time of `sum`."""
    return np.einsum("ij->i", values)


def clear_padding(values: Floats, lengths: Ints) -> None:
    """Zero each row past its length, in place, so that sums over the whole row are right."""
    width = values.shape[-1]
    shortest = lengths.min(initial=width)
    if shortest < width:
        np.copyto(values[..., shortest:], 0, where=np.arange(shortest, width) >= lengths[:, None])


def _close_up(series: Floats) -> tuple[Floats, Ints]:
    observed = ~np.isnan(series)
    lengths = np.count_nonzero(observed, axis=1)
    packed = np.zeros((len(series), lengths.max()))
    packed[np.arange(packed.shape[1]) < lengths[:, None]] = series[observed]
    return packed, lengths
