"""Reading the stamps of events, with the readers of any other file."""

import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from rvflow.core.arrays import Bools
from rvflow.core.durations import DAY
from rvflow.core.errors import InputError
from rvflow.measures.calendar.options import EventCondition, Events
from rvflow.sources.detect.headers import Roles, called, content, listing
from rvflow.sources.detect.interpretation import tables_of
from rvflow.sources.detect.roles import locate
from rvflow.sources.detect.stamp_roles import find_stamps
from rvflow.sources.detect.vocabulary import INTRADAY_ROLES, STAMP_PARTS
from rvflow.sources.formats.numbers import parse_labels
from rvflow.sources.formats.tables import Table
from rvflow.sources.locate import source_files
from rvflow.sources.rows import RowReader
from rvflow.sources.selection import Filter
from rvflow.sources.timestamps.spelling import find_spelling
from rvflow.sources.timestamps.stamps import NAIVE

_NOTICE = ("scheduled", "unscheduled")
_KINDS = ("event", "event_type", "event_name", "type", "kind", "release", "category", "indicator")
_SAYS_UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]|\s*[+-]\s*\d)")


def _holding(labels: tuple[str, ...], texts: tuple[str, ...]) -> Bools:
    """Mark the labels that hold one of the texts, from the start of a word."""
    starts = [r"(?<![^\W_])" * text[:1].isalnum() + re.escape(text) for text in texts]
    pattern = re.compile("|".join(starts), re.IGNORECASE)
    return np.array([bool(texts and pattern.search(label)) for label in labels], bool)


@dataclass(frozen=True)
class _Filter(Filter):
    condition: EventCondition

    def fails(self, cells: pa.Array, decimal: str | None) -> Bools:
        coded, rule = parse_labels(cells), self.condition
        lacks = ~_holding(coded.labels, rule.contains) & bool(rule.contains)
        barred = _holding(coded.labels, rule.without)
        return super().fails(cells, decimal) | (lacks | barred)[coded.codes]


def _stamp_roles(table: Table, source: Events) -> Roles:
    """Return the columns of the date and, if there is one apart from it, of the time of day."""
    given: Roles = {}
    for role, named in source.columns.items():
        names = named if isinstance(named, tuple) else (named,)
        parts = STAMP_PARTS[role][len(names)] if len(names) > 1 else (role,)
        pairs = zip(parts, names, strict=True)
        given |= {part: locate(table, role, n, None) for part, n in pairs if n is not None}
    roles = find_stamps(table, source, given)
    if not roles.keys() & {"date", "year"}:
        raise InputError(f"{table.part}: no column holds dates. Name it with `columns.date`.")
    if "time" not in source.columns and not roles.keys() & {"time", "hour"}:
        free = [k for k in range(table.width) if k not in roles.values()]
        named_time = called(table, INTRADAY_ROLES["time"], free)
        times = [k for k in (*named_time, *free) if content(table, k) == "time"]
        if times and content(table, roles.get("date", 0)) != "stamp":
            roles["time"] = times[0]
    return roles


def _other_dates(table: Table, source: Events, roles: Roles) -> list[str]:
    """Doubt the choice among several columns of dates, such as a meeting's first and last day."""
    dated = [k for k in range(table.width) if content(table, k) == "date"]
    if source.columns or len(dated) < 2 or roles.get("date") not in dated:
        return []
    taken = next(iter(table.names(roles["date"])), roles["date"])
    return [
        f"has several columns of dates, and '{taken}' was read. Choose one with `columns.date`."
    ]


def _rows(
    table: Table, source: Events, met: dict[str, Counter[str]], doubts: list[str]
) -> pd.DataFrame:
    """Return a table's rows. Count the cells `met` in the columns that `where` may use."""
    roles = _stamp_roles(table, source)
    doubts += _other_dates(table, source, roles)
    columns = {name: locate(table, "where", name, None) for name in source.where}
    filters = [_Filter(columns[name], rule) for name, rule in source.where.items()]
    reader = RowReader(table, roles, source, find_spelling(table, roles, source), filters=filters)
    texts = [k for k in range(table.width) if content(table, k) == "text"]
    if not source.where:
        columns = {name: k for k in texts for name in table.names(k) if name.casefold() in _KINDS}
    reader.watched = sorted({*texts, *columns.values()})
    headers = " ".join(name for column in roles.values() for name in table.names(column))
    in_utc = not source.timezone and _SAYS_UTC.search(headers)
    blocks = []
    for rows in reader.read():
        marks = {word: np.zeros(len(rows.offset), bool) for word in _NOTICE}
        for coded, word in product(rows.watched.values(), _NOTICE):
            marks[word] |= _holding(coded.labels, (word,))[coded.codes]
        for name, column in columns.items():
            coded = rows.watched[column]
            met[name].update(coded.labels[code] for code in coded.codes[~rows.filler])
        offset = np.where((rows.offset == NAIVE) & bool(in_utc), 0, rows.offset)
        block = {"wall": rows.chunk.time, "offset": offset, "chosen": rows.usable}
        block |= {"corrupt": rows.corrupt, **marks}
        blocks.append(pd.DataFrame(block)[~rows.filler])
    found = pd.concat(blocks)
    midnight = found["wall"] % DAY == 0
    return found.assign(timed=~(midnight & (midnight.all() | (found["offset"] == NAIVE))))


def _tables(file: str, source: Events) -> list[Table]:
    """Return a file's tables. The blanks in a single column, as of `5 Jan 2018`, divide nothing."""
    tables = list(tables_of(Path(file), source))
    dated = any(content(tables[0], k) in ("date", "stamp") for k in range(tables[0].width))
    if not (dated or source.delimiter or source.columns or source.date_format):
        with suppress(InputError):
            whole = list(tables_of(Path(file), source.model_copy(update={"delimiter": "\t"})))
            tables = whole if content(whole[0], 0) in ("date", "stamp") else tables
    return tables


def read_events(source: Events) -> tuple[pd.DataFrame, list[str]]:
    """Return a row for each of the files' rows, whether or not it is `chosen`, and any doubts.

    `wall` is its stamp as written, and `offset` the stamp's own from UTC, or `NAIVE`. A row that
    has only a date is not `timed`. `scheduled` and `unscheduled` say that a cell has that word.
    """
    if source.dates:
        wall = np.array(source.dates, "M8[D]").astype(np.int64) * DAY
        flags = dict.fromkeys(("corrupt", "timed", *_NOTICE), False)
        return pd.DataFrame({"wall": wall, "offset": NAIVE, "chosen": True} | flags), []
    files = source_files(source)
    met: dict[str, Counter[str]] = defaultdict(Counter)
    doubts: list[str] = []
    tables = (table for file in files for table in _tables(file, source))
    rows = pd.concat([_rows(table, source, met, doubts) for table in tables], ignore_index=True)
    if not rows["chosen"].any():
        seen = "".join(
            f" '{name}' holds {listing([cell for cell, _ in cells.most_common()])}."
            for name, cells in met.items()
        )
        raise InputError(
            f"{listing(files)}: none of the {len(rows):,} rows passes `where`.{seen} A bare value "
            "must be the whole cell; `{contains: text}` finds a part of it."
        )
    for name, cells in met.items():
        if len(kinds := [cell for cell, _ in cells.most_common()]) > 1 and not source.where:
            doubts.append(
                f"holds {listing(kinds)} in the column '{name}', and all count as one event. Give "
                f"each kind its own name, and a filter such as `where: {{{name}: {kinds[0]}}}`."
            )
    return rows, [*dict.fromkeys(doubts)]
