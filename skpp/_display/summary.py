"""Summaries that print as text and show as HTML in a notebook."""

import textwrap
from collections.abc import Sequence
from html import escape
from typing import NamedTuple, Self

_WIDTH = 79


class Grid(NamedTuple):
    """A table of text. Columns are right-aligned, except those listed in `left`."""

    header: Sequence[str]
    body: Sequence[Sequence[str]]
    left: Sequence[int] = (0,)


class Summary(str):
    """Text with an HTML twin."""

    _html: str

    @classmethod
    def of(cls, title: str, *parts: str | Grid) -> Self:
        """Lay out a title, and then paragraphs and tables."""
        text = [_paragraph(p) if isinstance(p, str) else _text_grid(p) for p in parts]
        html = [_html_paragraph(p) if isinstance(p, str) else _html_grid(p) for p in parts]
        summary = cls("\n\n".join([f"{title}\n{'=' * len(title)}", *text]))
        # The classes stop a notebook from reading dollar signs in a column's name as TeX.
        summary._html = (
            f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(title)}</h4>'
            f"{''.join(html)}</div>"
        )
        return summary

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def statistic(value: float) -> str:
    """Format a test statistic or critical value."""
    return "-" if value != value else f"{value:.3f}"


def probability(value: float) -> str:
    """Format a p-value."""
    return "-" if value != value else f"{value:.4f}"


def _paragraph(text: str) -> str:
    return "\n".join(
        textwrap.fill(line, _WIDTH, break_on_hyphens=False) for line in text.split("\n")
    )


def _text_grid(grid: Grid) -> str:
    rows = [[" ".join(cell.splitlines()) for cell in row] for row in (grid.header, *grid.body)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i in grid.left else cell.rjust(widths[i])
            for i, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )


def _html_paragraph(text: str) -> str:
    return "<p>" + escape(text).replace("\n", "<br>") + "</p>"


def _html_grid(grid: Grid) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        sides = ["left" if i in grid.left else "right" for i in range(len(row))]
        cells = (
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for cell, side in zip(row, sides, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line(row, "td") for row in grid.body)
    return f"<table><thead>{line(grid.header, 'th')}</thead><tbody>{body}</tbody></table>"
