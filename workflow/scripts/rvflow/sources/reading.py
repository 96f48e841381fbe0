"""Deciding how each table of a file is to be read. Daily and intraday files share this."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np

from rvflow.core.arrays import Bools
from rvflow.core.errors import InputError, suggest
from rvflow.sources.archives import Part, parts
from rvflow.sources.grammar import fields_of
from rvflow.sources.layouts import Layout
from rvflow.sources.options import FileSource, IntradaySource
from rvflow.sources.roles import (
    Roles,
    check_symbol,
    content,
    find_layout,
    find_roles,
    listing,
    price_kind,
    same_symbol,
)
from rvflow.sources.rows import RowReader, Rows
from rvflow.sources.spelling import date_in_name, find_spelling
from rvflow.sources.stamps import DAY
from rvflow.sources.tables import Table, open_table
from rvflow.sources.vocabulary import LABEL_ROLES, STAMP_ROLES


@dataclass
class Reading:
    """A table, its layout and roles, and the config with the layout's defaults filled in."""

    table: Table
    layout: Layout
    roles: Roles
    source: FileSource
    notes: list[str] = field(default_factory=list)

    @property
    def value_roles(self) -> list[str]:
        return [role for role in self.roles if role not in STAMP_ROLES + LABEL_ROLES]

    @property
    def dated(self) -> bool:
        """Whether the rows carry their dates, which otherwise come from the file's name."""
        return bool(self.roles.keys() & {"timestamp", "date", "year"})

    @property
    def short_years(self) -> bool:
        cells = self.table.cells(self.roles["date"]) if "date" in self.roles else []
        year = (fields_of(cells[0]) or {}).get("year") if cells else None
        return year is not None and year.stop - year.start == 2

    @cached_property
    def rows(self) -> RowReader:
        spelling = find_spelling(self.table, self.roles, self.source)
        days = 0 if self.dated else (date_in_name(self.table) - date(1970, 1, 1)).days
        return RowReader(self.table, self.roles, self.source, spelling, days * DAY)


def unused_numbers(table: Table, roles: Roles) -> list[int]:
    """Return the first columns that have no role and could hold numbers."""
    free = [column for column in range(min(table.width, 60)) if column not in roles.values()]
    return [column for column in free if content(table, column) in ("number", "empty")]


def _check_complete(table: Table, source: FileSource, layout: Layout, roles: Roles) -> None:
    def lacks(what: str, fix: str, columns: list[int]) -> InputError:
        names = listing([table.title(column) for column in columns])
        seen = f" It has {names}; the first row is {listing(table.sample[0])}." if names else ""
        return InputError(f"{table.part}: cannot tell which column holds {what}.{seen} {fix}")

    def example(role: str, columns: list[int]) -> str:
        name = (table.names(columns[0]) or columns)[0] if columns else 1
        return f"`columns: {{{role}: {name}}}`"

    every = list(range(min(table.width, 13)))
    if not isinstance(source, IntradaySource):
        if not roles.keys() & {"date", "year"}:
            raise lacks("the date", f"Name it, as in {example('date', every)}.", every)
        if not roles.keys() - {*STAMP_ROLES, *LABEL_ROLES}:
            free = unused_numbers(table, roles)
            fix = f"Name it, as in {example('rv', free)} or {example('close', free)}."
            raise lacks("a measure or a price", fix, free or every)
        return
    if not (roles.keys() & {"timestamp", "time", "hour"} or layout.stamps_from):
        fix = "Set `columns.timestamp`, or `columns.date` and `columns.time`, or `format`."
        fix += " For one row a day, set `kind: daily`." if "date" in roles else ""
        raise lacks("the time of day", fix, every)
    if price_kind(roles) is None:
        free = unused_numbers(table, roles)
        fix = f"Name it, as in {example('price', free)}, or `bid` and `ask`, or set `format`."
        raise lacks("the price", fix, free or every)


def plan_reading(table: Table, source: FileSource) -> Reading:
    """Find a table's layout and roles."""
    layout = find_layout(table, source)
    defaults = {name: value for name, value in layout.keys.items() if getattr(source, name) is None}
    source = source.model_copy(update=defaults)
    roles = find_roles(table, source, layout)
    _check_complete(table, source, layout, roles)
    reading = Reading(table, layout, roles, source)
    if "timezone" in defaults and layout.keys["timezone"] != "UTC":
        reading.notes.append(
            f"The {layout.name} layout was taken to be on {source.timezone} time. "
            "`timezone` changes this."
        )
    return reading


def _check_alike(members: list[Part]) -> None:
    """Refuse to run AAPL.csv on into MSFT.csv. Names that differ only in digits are periods."""
    if len({re.sub(r"\d{2,}", "", part.filename) for part in members}) > 1:
        names = listing([part.filename for part in members])
        raise InputError(
            f"{members[0].path}: its members may be different instruments ({names}). Choose "
            "with `member`, which takes a glob: '*' reads them all as one series."
        )


def open_readings(path: Path, source: FileSource, contracts: bool = False) -> list[Reading]:
    """Return a reading for the file, or for each member of an archive."""
    members = parts(path, source.member)
    readings = []
    for part in members:
        reading = plan_reading(open_table(part, source), source)
        named = contracts or reading.layout.contracts
        if not readings and not (named or source.member or "symbol" in reading.roles):
            _check_alike(members)
        if not named:
            check_symbol(reading.table, source, reading.roles)
        readings.append(reading)
    return readings


class SymbolFilter:
    """Keeps the rows of the chosen symbol, and refuses a mixture when none is chosen."""

    def __init__(self, symbol: str | None, several: bool = False) -> None:
        self.symbol, self.several = symbol, several
        self.seen: set[str] = set()

    def choose(self, rows: Rows, usable: Bools) -> Bools:
        """Return which of the `usable` rows belong to the series."""
        column = rows.chunk.labels.get("symbol")
        if column is None:
            return usable
        counts = np.bincount(column.codes[usable])
        self.seen |= {column.labels[code] for code in np.flatnonzero(counts)} - {""}
        if self.symbol is not None:
            wanted = [same_symbol(label, self.symbol) for label in column.labels]
            return usable & np.array(wanted, bool)[column.codes]
        if len({label.casefold() for label in self.seen}) > 1 and not self.several:
            raise InputError(
                f"{rows.place(0).rpartition(', ')[0]}: holds several symbols "
                f"({listing(self.seen)}). Choose with `symbol`, or set `columns: {{symbol: null}}` "
                "if they are one instrument."
            )
        return usable

    def missed(self) -> bool:
        """Tell whether there were symbols, and the chosen one was not among them."""
        if self.symbol is None or not self.seen:
            return False
        return not any(same_symbol(label, self.symbol) for label in self.seen)

    def check_found(self, name: str) -> None:
        """Refuse a symbol that no row had."""
        if self.missed():
            hint = suggest(str(self.symbol), self.seen)
            raise InputError(f"{name}: has no `symbol` '{self.symbol}'. {hint}")
