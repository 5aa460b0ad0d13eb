"""Draw the pictures of the README and the docs.

Run: python docs/make_pictures.py [folder]

The tutorial's pictures come from running the tutorial itself, so they always show what its code
draws. The folder is docs/pictures, unless you name another.
"""

import contextlib
import doctest
import io
import runpy
import shutil
import sys
import tempfile
from pathlib import Path

from matplotlib import pyplot
from PIL import Image
from sklearn.neighbors import KNeighborsRegressor
from sktime.datasets import load_airline
from sktime.forecasting.compose import make_reduction

from skpp.sktime import DifferencedForecaster

DOCS = Path(__file__).resolve().parent


def draw_readme() -> None:
    """Draw the README's forecast, beside that of the same model without differencing."""
    y = load_airline()
    train = y[:"1959"]
    months = y["1960":].index
    neighbours = make_reduction(KNeighborsRegressor(), window_length=12)
    models = {"with skpp": DifferencedForecaster(neighbours), "without differencing": neighbours}

    figure, axes = pyplot.subplots(figsize=(8, 2.6), layout="constrained")
    axes.plot(y["1955":].to_timestamp(), color="0.25", linewidth=1, label="observed")
    for name, model in models.items():
        forecast = model.fit(train).predict(months)
        axes.plot(forecast.to_timestamp(), linewidth=2, label=f"forecast {name}")
    axes.set_ylabel("passengers (thousands)")
    axes.legend(loc="upper left")
    figure.savefig("airline.png")


def draw_tutorial() -> None:
    """Run the tutorial's code, which saves its pictures in the current folder."""
    shutil.copy(DOCS / "co2.csv", ".")
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    code = "".join(example.source for example in doctest.DocTestParser().get_examples(text))
    exec(code, {})


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else DOCS / "pictures"
    pyplot.switch_backend("Agg")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        with contextlib.redirect_stdout(io.StringIO()):
            draw_readme()
            draw_tutorial()
            runpy.run_path(str(DOCS.parent / "examples" / "forecast_intervals.py"))
        for path in sorted(Path().glob("*.png")):
            # A palette makes the file about a third of the size.
            with Image.open(path) as picture:
                small = picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
            small.save(folder / path.name, optimize=True)
            print(path.name)
