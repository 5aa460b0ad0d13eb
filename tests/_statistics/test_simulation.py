import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skpp._statistics.distributions import simulated

SCRIPT = Path(__file__).parents[2] / "examples" / "distributions" / "make_tables.py"


def medians(entry):
    knots = np.array(entry["exact"] if isinstance(entry, dict) else entry)
    return knots[..., knots.shape[-1] // 2]


@pytest.mark.parametrize(
    ("table", "n_walks", "tolerance"),
    [
        ("finite_sample", 4000, 0.1),
        ("unit_root_limits", 1000, 0.12),
        ("cointegration_limits", 600, 0.12),
    ],
)
def test_a_shipped_table_is_small_and_is_what_the_script_makes(
    table, n_walks, tolerance, tmp_path, monkeypatch
):
    output = tmp_path / "table.json"
    arguments = [table, "--walks", str(n_walks), "--output", str(output)]
    monkeypatch.setattr("sys.argv", [SCRIPT.name, *arguments])
    runpy.run_path(str(SCRIPT), run_name="__main__")

    remade = json.loads(output.read_text())
    shipped = simulated.read_table(table)
    assert simulated.table_path(table).stat().st_size < 200_000
    assert remade.keys() == shipped.keys()
    for key in shipped:
        assert_allclose(medians(remade[key]), medians(shipped[key]), atol=tolerance)
