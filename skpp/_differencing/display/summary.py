"""Summaries that print as text and show as HTML in a notebook, and the words that they share."""

import math
import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple, Self

from skpp._statistics.block import MIN_LENGTH
from skpp._statistics.regression import Problem

UNIT_ROOT = "the series has a unit root"
# Each of these follows "The series" in a sentence.
PROBLEMS = {
    Problem.TOO_SHORT: f"has fewer than {MIN_LENGTH} observations",
    Problem.CONSTANT: "is constant",
    Problem.LINE: "is an exact line",
    Problem.EXACT_FIT: "is fitted exactly by the regression",
    Problem.COLLINEAR: "varies too little before its last value (the regressors are collinear)",
}

_CENTRES = {"n": "zero", "c": "a constant", "ct": "a linear trend", "drift": "a constant"}
_WIDTH = 79


class Grid(NamedTuple):
    """A table of text. Columns are right-aligned, except those listed in `left`."""

    header: Sequence[str]
    body: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)


class Summary(str):
    """A string of plain text, which a notebook shows as HTML instead."""

    _html: str

    @classmethod
    def of(cls, title: str, *parts: str | Grid) -> Self:
        """Lay out a title, and then paragraphs and tables."""
        text = [f"{title}\n{'=' * len(title)}"]
        html = [f"<h4>{escape(title)}</h4>"]
        for part in parts:
            if isinstance(part, str):
                text.append(_text_paragraph(part))
                html.append(_html_paragraph(part))
            else:
                text.append(_text_grid(part))
                html.append(_html_grid(part))
        summary = cls("\n\n".join(text))
        # The classes stop a notebook from reading dollar signs in a column's name as TeX.
        summary._html = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(html)}</div>'
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def statistic(value: float) -> str:
    """Format a test statistic or a critical value. NaN becomes a dash."""
    return "-" if math.isnan(value) else f"{value:.3f}"


def probability(value: float) -> str:
    """Format a p-value. NaN becomes a dash."""
    return "-" if math.isnan(value) else f"{value:.4f}"


def stationary_around(trend: str, subject: str = "the series") -> str:
    """State the hypothesis of stationarity, in words that can follow "The evidence is that"."""
    return f"{subject} is stationary around {_CENTRES[trend]}"


def hypotheses(null: str, alternative: str) -> str:
    """State both hypotheses."""
    return f"Null hypothesis: {null}.\nAlternative: {alternative}."


def _text_paragraph(text: str) -> str:
    """Wrap each line of a paragraph separately, so that its line breaks are kept."""
    lines = [textwrap.fill(line, _WIDTH, break_on_hyphens=False) for line in text.split("\n")]
    return "\n".join(lines)


def _text_grid(grid: Grid) -> str:
    # A line break in the name of a series would tear its row apart.
    rows = [[" ".join(cell.splitlines()) for cell in row] for row in (grid.header, *grid.body)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [
            cell.ljust(widths[column]) if column in grid.left else cell.rjust(widths[column])
            for column, cell in enumerate(row)
        ]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def _html_paragraph(text: str) -> str:
    return "<p>" + escape(text).replace("\n", "<br>") + "</p>"


def _html_grid(grid: Grid) -> str:
    header = _html_row(grid.header, "th", grid.left)
    body = "".join(_html_row(row, "td", grid.left) for row in grid.body)
    return f"<table><thead>{header}</thead><tbody>{body}</tbody></table>"


def _html_row(row: Sequence[str], tag: str, left_columns: Sequence[int]) -> str:
    cells = []
    for column, cell in enumerate(row):
        side = "left" if column in left_columns else "right"
        cells.append(f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"
