"""How often the Fisher panel test rejects at the 5% level when every series has a unit root.

Run: python examples/benchmarks/panel_size.py

The test assumes independent series and long ones. The table shows what it costs when they are not.
"""

import warnings
from typing import NamedTuple

import numpy as np

from skpp import DataWarning, fisher_phillips_perron

N_PANELS = 1_000
SETTINGS = {
    "default": {},
    "demean": {"demean": True},
    "finite_sample": {"pvalue_method": "finite_sample"},
}


class Design(NamedTuple):
    """A panel of random walks, whose differences all have one correlation with each other.

    With `latest_start`, each walk starts at a random row up to that one, and at a level
    whose standard deviation is `level_std`.
    """

    n_series: int
    length: int
    correlation: float = 0.0
    latest_start: int = 0
    level_std: float = 0.0


DESIGNS = (
    Design(20, 200),
    Design(20, 200, correlation=0.5),
    Design(100, 25),
    Design(2, 200),
    Design(20, 200, latest_start=100),
    Design(20, 200, latest_start=100, level_std=100),
)


def simulate(design: Design, generator: np.random.Generator) -> np.ndarray:
    """Return one panel, of shape (length, n_series)."""
    shared = np.sqrt(design.correlation) * generator.normal(size=(design.length, 1))
    separate = generator.normal(size=(design.length, design.n_series))
    walks = (shared + np.sqrt(1 - design.correlation) * separate).cumsum(axis=0)
    if design.latest_start:
        walks += design.level_std * generator.normal(size=design.n_series)
        starts = generator.integers(design.latest_start, size=design.n_series, endpoint=True)
        walks[np.arange(design.length)[:, None] < starts] = np.nan
    return walks


def percent_rejected(panels: list[np.ndarray], options: dict) -> str:
    """Give the percentage rejected, and in brackets the percentage rejected without a warning."""
    is_rejected = np.zeros(len(panels), dtype=bool)
    is_quiet = np.zeros(len(panels), dtype=bool)
    for number, panel in enumerate(panels):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            is_rejected[number] = fisher_phillips_perron(panel, **options).any_stationary
        is_quiet[number] = not caught
    return f"{100 * is_rejected.mean():.1f} ({100 * (is_rejected & is_quiet).mean():.1f})"


if __name__ == "__main__":
    print(f"Percent of {N_PANELS:,} panels rejected (and rejected without a warning).\n")
    print("|", " | ".join([*Design._fields, *SETTINGS]), "|")
    print("|---" * (len(Design._fields) + len(SETTINGS)) + "|")
    for design in DESIGNS:
        generator = np.random.default_rng(4)
        panels = [simulate(design, generator) for _ in range(N_PANELS)]
        cells = [percent_rejected(panels, options) for options in SETTINGS.values()]
        print("|", " | ".join([*map(str, design), *cells]), "|")
