"""Every example runs: in docstrings, in the docs, and in examples/."""

import doctest
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from optional_packages import OPTIONAL, is_expected

import skpp
import skpp.sktime

MODULES = [skpp, skpp.sktime]
if is_expected("mlforecast"):
    MODULES.append(importlib.import_module("skpp.mlforecast"))

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if not name.endswith(("Warning", "Result"))
}
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
EXAMPLES = {name: text for name, text in TEXTS.items() if ">>>" in text}
EXAMPLES |= {name: each.__doc__ for name, each in PUBLIC.items()}
OUTPUTS = {
    "quickstart.py": r"(?s)-46\.405.*-5\.049.*differencing: 59\.3.*skpp: 21\.1.*Order chosen: 1",
    "grid_search.py": r"(?s) 4 +0 .* 8 +1 .*Best: lags=0",
    "forecast_intervals.py": r"(?s)after a seasonal difference.*24 of 24",
    "long_table.py": r"(?s)trees alone: \d{3}\n.*with skpp: \d\d\n.*Forecasts.*2009Q4.*2010Q3",
    "lagged_trees.py": r"(?s)trees alone: \d{3}\n.*with skpp: \d{2}\n.*order 1",
    "panel.py": r"(?s)order 0 for 1 series; order 1 for 2 series.*2010Q3",
    "mlforecast_panel.py": r"(?s)1 +0 +272\n.*forecast-hi-80.*cover 7\d% of 4392",
    "dask_partitions.py": r"(?s)40000 rows.*1 +189",
}


def absent_packages(code):
    """List the optional packages that some code imports, and that are not installed."""
    imported = re.findall(r"(?m)^(?:>>> )?(?:from|import) (?:skpp\.)?(\w+)", code)
    return [name for name in imported if name in OPTIONAL and not is_expected(name)]


def runnable_sections(text):
    """Leave out the sections of a page whose examples need a package that is not installed."""
    sections = re.split(r"(?m)^(?=#+ )", text)
    return "".join(section for section in sections if not absent_packages(section))


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_in_text(name):
    text = runnable_sections(EXAMPLES[name])
    if ">>>" not in text and (absent := absent_packages(EXAMPLES[name])):
        pytest.skip(f"{absent[0]} is not installed")
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted
    assert not failed


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_scripts(script, tmp_path):
    if script.name.startswith("dask"):
        pytest.importorskip("dask.dataframe")
        pytest.importorskip("distributed")
    if absent := absent_packages(script.read_text(encoding="utf-8")):
        pytest.skip(f"{absent[0]} is not installed")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert re.search(OUTPUTS[script.name], run.stdout), run.stdout


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"skpp.sktime.PPStationarityTest"}))
def test_the_reference_has_the_real_signatures(name):
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert f"{name}{bare}" in " ".join(TEXTS["api.md"].split())


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page.name]):
        target = page.parent / path if path else page
        headings = re.findall(r"(?m)^#+ (.*)", TEXTS.get(target.name, ""))
        anchors = {"", *(heading.lower().replace(" ", "-") for heading in headings)}
        if not target.exists() or anchor not in anchors:
            broken.append(f"{path}#{anchor}")
    assert not broken
