"""The tests of one series, under the names that `stationarity_table` takes for `tests`."""

from skpp._unit_root.adf import ADF
from skpp._unit_root.definition import Definition
from skpp._unit_root.dfgls import DFGLS
from skpp._unit_root.kpss import KPSS
from skpp._unit_root.ng_perron import NG_PERRON
from skpp._unit_root.phillips_perron import PHILLIPS_PERRON
from skpp._unit_root.zivot_andrews import ZIVOT_ANDREWS

TESTS: dict[str, Definition] = {
    "pp": PHILLIPS_PERRON,
    "adf": ADF,
    "kpss": KPSS,
    "dfgls": DFGLS,
    "ng_perron": NG_PERRON,
    "zivot_andrews": ZIVOT_ANDREWS,
}
