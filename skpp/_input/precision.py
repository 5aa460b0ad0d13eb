"""How exact the user's numbers were before they were converted to float64."""

from typing import Any

import numpy as np

from skpp._statistics.block import RELATIVE_ROUNDING, Floats

# The narrow floats, by the lower-case names that NumPy, pandas and polars give them.
_NARROW_FLOATS: dict[str, type[np.floating[Any]]] = {
    "float32": np.float32,
    "float[pyarrow]": np.float32,
    "float16": np.float16,
    "halffloat[pyarrow]": np.float16,
}


def is_narrow_float(dtype: Any) -> bool:
    """Tell whether a dtype holds floats of under 64 bits."""
    return str(dtype).lower() in _NARROW_FLOATS


def relative_rounding(data: Any, n_columns: int) -> Floats:
    """Return the share of a value that may be rounding error, with shape (n_columns,)."""
    if not hasattr(data, "columns"):
        dtype = data.dtype if hasattr(data, "dtype") else np.asarray(data).dtype
        return np.full(n_columns, _rounding_of(dtype))
    dtypes = list(data.dtypes)
    rounding = {dtype: _rounding_of(dtype) for dtype in set(dtypes)}
    return np.array([rounding[dtype] for dtype in dtypes])


def _rounding_of(dtype: Any) -> float:
    if not is_narrow_float(dtype):
        return float(RELATIVE_ROUNDING)
    # This is the largest error of a single rounding. float32 has no digits to spare for the margin
    # that float64 gets, which would take steps of 1 at a level of a million for rounding.
    return float(np.finfo(_NARROW_FLOATS[str(dtype).lower()]).eps) / 2
