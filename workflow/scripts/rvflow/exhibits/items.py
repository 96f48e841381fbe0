"""What an exhibit builder returns: tables, figures, findings and audited statistics.

All text is plain Unicode, such as `θ`, `σ²`, `β₂₂` or `√RV`. The writers escape it and translate
it for LaTeX, HTML and Markdown, so that a user's label can go anywhere.

A finding, table or figure that `answers` a question also stands under it on the report's first
screen. That has room for two findings, a figure and the first rows of a narrow table.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

Question = Literal["", "forecast", "risk", "models", "portfolio", "data", "claims"]


class Unavailable(Exception):
    """The data or models for an exhibit are lacking. The message is shown in its place."""


@dataclass(frozen=True)
class Table:
    """A table. The index labels its rows; either axis may have two levels, which become groups.

    `decimals` is a number, a mapping from column label (or a level of it) to a number, or a frame
    like `data`; None picks four significant digits. Integers are printed whole, text as it is, NaN
    as an empty cell. `errors` (printed beneath, in parentheses), `bold` and `marks` (superscript
    text such as `*`) are frames with some or all of the labels of `data`.
    """

    data: pd.DataFrame
    note: str = ""
    decimals: int | Mapping[Any, int] | pd.DataFrame | None = 3
    errors: pd.DataFrame | None = None
    bold: pd.DataFrame | None = None
    marks: pd.DataFrame | None = None
    answers: Question = ""


@dataclass(frozen=True)
class Figure:
    """A figure drawn on a canvas from `rvflow.exhibits.render.figures.panels`.

    In the report, long series over dates can be zoomed: see `rvflow.exhibits.render.charts`.
    """

    canvas: "Canvas"
    note: str = ""
    answers: Question = ""


@dataclass(frozen=True)
class Finding:
    """One computed sentence for the top of the page and for the report's overview.

    `of_series` marks one that only passes on what a series' own page warns of.
    """

    text: str
    warning: bool = False
    of_series: bool = False
    answers: Question = ""


@dataclass(frozen=True)
class Statistic:
    """A number that the audit can set beside a published one.

    `series` is the series' name in the config, or empty for a simulation. `error` is its Monte
    Carlo or bootstrap standard error, if it has one. `variant` describes, in a few words, a
    departure from the paper's text under which the same statistic was computed once more.
    `source` names the paper's exhibit, where the builder's own `source` covers several.
    """

    series: str
    statistic: str
    value: float
    error: float | None = None
    note: str = ""
    variant: str = ""
    source: str = ""


def statistics(series: str, table: pd.DataFrame, name: str = "{}: {}") -> Iterator[Statistic]:
    """Yield the cells of a table, each named by its row and its column."""
    for (row, column), value in table.stack().items():
        yield Statistic(series, name.format(row, column), float(value))


Item = Table | Figure | Finding | Statistic


@dataclass(frozen=True)
class Exhibit:
    """A named builder. It yields at most one `Table` or `Figure`, and any other items.

    `build(study)` makes `<name>.*`. With `per_series`, `build(study, series)` makes
    `<name>_<series>.*` for each series that the study details. `source` names the paper's own
    exhibit, such as `Table 2`. A `simulation` uses none of the series, and is marked as simulated.
    """

    name: str
    title: str
    build: Callable[..., Iterable[Item]] = field(repr=False)
    per_series: bool = False
    source: str = ""
    simulation: bool = False


def exhibit(
    name: str, title: str, *, per_series: bool = False, source: str = "", simulation: bool = False
) -> Callable[[Callable[..., Iterable[Item]]], Exhibit]:
    """Turn a generator function into an `Exhibit`."""
    return lambda build: Exhibit(name, title, build, per_series, source, simulation)


def exhibits_of(*modules: ModuleType) -> list[Exhibit]:
    """Return the exhibits of these modules, in the order in which they stand there."""
    return [item for one in modules for item in vars(one).values() if isinstance(item, Exhibit)]
