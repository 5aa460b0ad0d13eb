import json

from numpy.testing import assert_allclose

from skpp._statistics.distributions import (
    cointegration_simulation,
    simulated_limits,
    unit_root_simulation,
)


def test_the_shipped_table_is_what_the_generator_makes():
    shipped, remade = (
        json.loads(simulated_limits.UNIT_ROOT_TABLE_PATH.read_text()),
        unit_root_simulation.make_table(1000),
    )
    assert remade.keys() == shipped.keys()
    assert_allclose(
        *([table[key][30] for key in shipped] for table in (remade, shipped)), atol=0.12
    )


def test_the_shipped_cointegration_table_is_what_the_generator_makes():
    shipped = json.loads(simulated_limits.COINTEGRATION_TABLE_PATH.read_text())
    remade = cointegration_simulation.make_table(600)
    assert remade.keys() == shipped.keys()
    medians = ([table[key][30] for key in shipped] for table in (remade, shipped))
    assert_allclose(*medians, atol=0.12)
