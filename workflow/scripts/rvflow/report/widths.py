"""Fitting a table to the page: one that is too wide is set in parts, one below the other."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

Grid = dict[str, Any]

PAGE, HALF_PAGE = 1110, 530  # pixels, in a window of 1,200
WRAP, _WRAPPED = 28, 192  # a text of more characters wraps, in no fewer pixels
_PADDING, _SORT_MARK = 16, 13
_DENSE = 1.2  # how much more fits in the style sheet's small type


def _pixels(text: str) -> float:
    """Return a generous estimate of a text's width in the style sheet's serif fonts."""
    if len(text) > WRAP:
        return _WRAPPED
    return sum(
        4.6 if c in " .,:;()fijlrt" else 10.5 if c.isupper() or c in "−×%mw" else 8.3 for c in text
    )


def _width(heading: str, texts: list[str]) -> float:
    """Return the width of a column. Its heading can wrap."""
    words = [_pixels(word) + _SORT_MARK for word in heading.split()]
    return _PADDING + max([0, *words, *map(_pixels, set(texts))])


def _part(grid: Grid, tops: list[str], columns: slice) -> Grid:
    return grid | {
        "groups": [(title, len(list(run))) for title, run in groupby(tops[columns])],
        "columns": grid["columns"][columns],
        "widest": grid["widest"][columns],
        "rows": [row | {"cells": row["cells"][columns]} for row in grid["rows"]],
    }


def side_by_side(grid: Grid, room: int) -> Iterator[Grid]:
    """Yield as many columns at a time as fit beside the row labels, in whole groups if they can."""
    rows = [row for row in grid["rows"] if row["cells"]]
    free = room - _width(grid["corner"], [row["label"] for row in rows])
    widths = [
        _width(heading, ["".join(widest or ""), *(row["cells"][at]["text"] for row in rows)])
        for at, (heading, widest) in enumerate(zip(grid["columns"], grid["widest"], strict=True))
    ]
    tops = [title for title, span in grid["groups"] for _ in range(span)]
    start = 0
    while sum(widths[start:]) > free and start < len(widths) - 1:
        fitting = [end for end in range(start + 1, len(widths)) if sum(widths[start:end]) <= free]
        between_groups = [end for end in fitting if tops and tops[end - 1] != tops[end]]
        end = max(between_groups or fitting or [start + 1])
        yield _part(grid, tops, slice(start, end))
        start = end
    yield _part(grid, tops, slice(start, None)) if start else grid


def on_a_page(grid: Grid) -> list[Grid]:
    """Return a table in parts, unless small type keeps it in one piece."""
    parts = list(side_by_side(grid, PAGE))
    nearly_fits = len(parts) > 1 and len(list(side_by_side(grid, int(_DENSE * PAGE)))) == 1
    wraps = any(len(cell["text"]) > WRAP for row in grid["rows"] for cell in row["cells"])
    return [grid | {"dense": True}] if nearly_fits and not wraps else parts
