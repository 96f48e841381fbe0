"""The table writer: CSV, LaTeX and Markdown from one layout."""

import html
import re
from collections.abc import Sequence
from pathlib import Path

from rvflow.core.files import write_csv, write_text
from rvflow.exhibits.items import Table
from rvflow.exhibits.render import latex
from rvflow.exhibits.render.cells import Cell, Grid
from rvflow.exhibits.render.grid import flat, lay_out
from rvflow.exhibits.wording import split_code


def _escaped(text: str) -> str:
    return html.escape(re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", text), quote=False)


def _plain(text: str) -> str:
    return _escaped(" ".join(text.split()))


def _prose(note: str, verbatim: Sequence[str]) -> str:
    pieces = split_code(" ".join(note.split()), verbatim)
    return "".join(f"`{piece}`" if is_code else _escaped(piece) for piece, is_code in pieces)


def _cell(cell: Cell) -> str:
    text = _plain(cell.text)
    return (f"**{text}**" if cell.bold and text else text) + _plain(cell.mark)


def markdown(grid: Grid, title: str, note: str, verbatim: Sequence[str] = ()) -> str:
    """Return a pipe table. Markdown has one header row, so a group's title joins its columns'."""
    tops = [top for top, width in grid.groups for _ in range(width)] or [""] * len(grid.columns)
    names = [f"{top} {column}" for top, column in zip(tops, grid.columns, strict=True)]
    rows = [[_plain(name) for name in (grid.corner, *names)]]
    rows.append([":--", *("--:" if widest else ":--" for widest in grid.widest)])
    for row in grid.rows:
        if row.kind == "panel":
            rows.append([f"*{_plain(row.label)}*" if row.label else "", *[""] * len(names)])
        else:
            rows.append([_plain(row.label), *map(_cell, row.cells)])
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    beneath = f"\n*Note.* {_prose(note, verbatim)}\n" if note else ""
    return f"**{_plain(title)}**\n\n{body}\n{beneath}"


def write_table(
    stem: Path, table: Table, title: str, note: str, caveat: str = "", verbatim: Sequence[str] = ()
) -> Grid:
    """Write `<stem>.csv`, `.tex` and `.md`. The CSV has no note, so a caveat becomes a column."""
    grid, numbers = lay_out(table), flat(table)
    if caveat:
        numbers.insert(numbers.shape[1], "caveat", caveat, allow_duplicates=True)
    write_csv(f"{stem}.csv", numbers)
    write_text(f"{stem}.tex", latex.table(grid, stem.name, title, note, verbatim))
    write_text(f"{stem}.md", markdown(grid, title, note, verbatim))
    return grid
