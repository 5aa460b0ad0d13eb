"""Every example runs: in docstrings, in the docs, and in examples/."""

import ast
import doctest
import importlib
import inspect
import re
import runpy
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from optional_packages import OPTIONAL, is_expected

import skpp
import skpp.sktime

MODULES = [skpp, skpp.sktime]
if is_expected("mlforecast"):
    MODULES.append(importlib.import_module("skpp.mlforecast"))

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if not name.endswith(("Warning", "Result"))
}
TEXTS = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
CATEGORIES = [skpp.AnchorWarning, skpp.DataWarning, skpp.NonStationaryWarning]
BENCHMARKS = sorted(ROOT.glob("examples/benchmarks/*.py"))
ONLY_FOR_BENCHMARKS = {"coreforecast", "pmdarima"}
OUTPUTS = {
    "quickstart.py": r"(?s)-46\.405.*-5\.049.*differencing: 59\.3.*skpp: 21\.1.*Order chosen: 1",
    "grid_search.py": r"(?s) 4 +0 .* 12 +1 .*Best: lags=12",
    "forecast_intervals.py": r"(?s)after a seasonal difference.*24 of 24",
    "long_table.py": r"(?s)trees alone: \d{3}\n.*with skpp: \d\d\n.*lower +upper.*2010Q3",
    "lagged_trees.py": r"(?s)trees alone: \d{3}\n.*with skpp: \d{2}\n.*order 1",
    "panel.py": r"(?s)order 0 for 1 series; order 1 for 2 series.*2010Q3",
    "mlforecast_panel.py": r"(?s)1 +0 +272\n.*forecast-hi-80.*cover 7\d% of 4392",
    "dask_partitions.py": r"(?s)40000 rows.*1 +189",
}


def anchor(heading):
    """Return the anchor that GitHub gives to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lstrip("#").strip().lower()).replace(" ", "-")


def texts_with_examples():
    """Return the texts that must run on their own, by name.

    Readers copy one recipe at a time, so each section of a page is such a text. Only the tutorial
    is read from start to end.
    """
    texts = {name: each.__doc__ for name, each in PUBLIC.items()}
    for page, text in TEXTS.items():
        sections = [text] if page == "tutorial.md" else re.split(r"(?m)^(?=#+ )", text)
        for section in sections:
            if ">>>" in section:
                texts[f"{page}#{anchor(section.splitlines()[0])}"] = section
    return texts


def skip_without_optional_packages(code):
    """Skip the test if the code imports an optional package that is not installed."""
    imported = re.findall(r"(?m)^ *(?:>>> )?(?:from|import) (?:skpp\.)?(\w+)", code)
    if "mlforecast.distributed" in code:
        imported.append("fugue")
    for name in imported:
        if name in OPTIONAL and not is_expected(name):
            pytest.skip(f"{name} is not installed")
    if "dask" in imported:
        pytest.importorskip("dask.dataframe")
        pytest.importorskip("distributed")


def run_script(script, *arguments, folder):
    """Run a script as a user would, and return what it prints."""
    command = [sys.executable, script, *arguments]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert not re.search("(Data|Anchor|NonStationary)Warning", run.stderr), run.stderr
    return run.stdout


EXAMPLES = texts_with_examples()


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_in_text(name, tmp_path, monkeypatch):
    text = EXAMPLES[name]
    skip_without_optional_packages(text)
    # Examples read the tutorial's data, and save models and pictures.
    shutil.copy(DOCS / "co2.csv", tmp_path)
    monkeypatch.chdir(tmp_path)

    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    # pandas pads the header of a table with spaces, which the pages leave out.
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    with warnings.catch_warnings(record=True) as caught:
        for category in CATEGORIES:
            warnings.simplefilter("always", category)
        failed, attempted = runner.run(test)
    assert attempted
    assert not failed
    # A line that is meant to warn says so, in a comment such as "# warns: hidden-season".
    codes = {each.message.code for each in caught if each.category in CATEGORIES}
    assert codes == set(re.findall(r"# warns: ([\w-]+)", text))


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_scripts(script, tmp_path):
    skip_without_optional_packages(script.read_text(encoding="utf-8"))
    output = run_script(script, folder=tmp_path)
    assert re.search(OUTPUTS[script.name], output), output


def test_the_script_draws_every_picture_that_a_page_shows(tmp_path):
    run_script(DOCS / "make_pictures.py", tmp_path, folder=tmp_path)
    shown = set(re.findall(r"pictures/(\w+\.png)", "".join(TEXTS.values())))
    assert {path.name for path in tmp_path.iterdir()} == shown


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"skpp.sktime.PPStationarityTest"}))
def test_the_reference_has_the_real_signatures(name):
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert f"{name}{bare}" in " ".join(TEXTS["api.md"].split())


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    broken = []
    for path, section in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page.name]):
        target = page.parent / path if path else page
        headings = re.findall(r"(?m)^#+ .*", TEXTS.get(target.name, ""))
        if not target.exists() or section not in {"", *map(anchor, headings)}:
            broken.append(f"{path}#{section}")
    assert not broken


def test_the_docs_list_exactly_the_warnings_of_the_package():
    # The source is read instead of imported, since mlforecast may not be installed.
    in_package = set()
    for path in ROOT.glob("skpp/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "Kind":
                code, category = node.args[:2]
                # A variant of another kind borrows its code, as in `Kind(SHORT.code, ...)`.
                if isinstance(code, ast.Constant):
                    in_package.add((category.id, code.value))

    # Each table follows a sentence that starts with its category.
    section = TEXTS["limits.md"].split("## Warnings")[1].split("## Hard limits")[0]
    tables = re.findall(r"(?ms)^An? `(\w+Warning)`.*?\n\n(.*?)\n\n", section)
    in_docs = {
        (category, code)
        for category, table in tables
        for code in re.findall(r"(?m)^\| `([\w-]+)` \|", table)
    }
    assert in_docs
    assert in_docs == in_package


def test_the_table_of_stored_formats_has_this_version():
    stored_format = skpp.PPStationarityTest().__getstate__()["skpp_format"]
    assert f"| {skpp.__version__} | {stored_format} |" in TEXTS["data.md"]


def test_the_contributors_page_names_real_files():
    named = re.findall(r"`([\w./]+\.(?:py|json|md))`", TEXTS["development.md"])
    # The page gives a path from the root, from skpp/, or from one of its packages.
    folders = [ROOT, ROOT / "skpp", *ROOT.glob("skpp/*/")]
    assert named
    assert not [name for name in named if not any((each / name).exists() for each in folders)]


def test_every_benchmark_script_is_described():
    runnable = {path.name for path in BENCHMARKS if "__main__" in path.read_text(encoding="utf-8")}
    assert set(re.findall(r"`(\w+\.py)", TEXTS["benchmarks.md"])) == runnable


@pytest.mark.parametrize("script", BENCHMARKS, ids=lambda path: path.name)
def test_benchmark_scripts_can_be_imported(script, monkeypatch):
    skip_without_optional_packages(script.read_text(encoding="utf-8"))
    monkeypatch.syspath_prepend(script.parent)
    try:
        runpy.run_path(script)
    except ModuleNotFoundError as error:
        if error.name not in ONLY_FOR_BENCHMARKS:
            raise
        pytest.skip(f"{error.name} is not installed")
