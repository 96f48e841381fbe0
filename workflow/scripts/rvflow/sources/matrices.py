"""Reading ready-made covariance matrices and daily returns, from wide or long files."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, Ints
from rvflow.core.errors import InputError, suggest
from rvflow.sources.daily import days_of
from rvflow.sources.detect.headers import Roles, content
from rvflow.sources.detect.interpretation import Interpretation, tables_of
from rvflow.sources.detect.recognition import find_layout
from rvflow.sources.detect.roles import locate
from rvflow.sources.detect.stamp_roles import find_stamps
from rvflow.sources.detect.vocabulary import key
from rvflow.sources.formats.tables import Table
from rvflow.sources.options import DailySource, FileSource

_VALUE_HEADERS = ("rcov", "cov", "covariance", "rc", "value")
_ASSET = re.compile(r"(asset|symbol|sym|ticker|permno|stock)[12ijab]?|[ij]|row|col")
_FIRST = 8  # columns, among which those that name assets are looked for


class _Source(DailySource):
    """The head of a table is turned into text, and this one may have 20,000 columns."""

    head_rows = 50


@dataclass
class Cells:
    """The usable rows of a table: `days`, numbers under their `headers`, and columns of `labels`.

    `notes` are assumptions to show the user, and `skipped` counts rows by reason.
    """

    name: str
    days: Ints
    headers: list[str]
    values: Floats
    labels: list[pd.Categorical]
    notes: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def _header(table: Table, column: int) -> str:
    return " ".join(table.names(column))


def _counts_rows(table: Table, column: int) -> bool:
    """Tell the nameless row numbers that R and pandas write first."""
    unnamed = key(_header(table, column)) in ("", "unnamed0", "index", "x")
    cells = table.cells(column)
    return column == 0 and unnamed and len(cells) > 0 and all(map(str.isdigit, cells))


def _given(table: Table, source: FileSource, role: str) -> int:
    if not isinstance(column := source.columns[role], int | str):
        raise InputError(f"{table.part}: give `columns.{role}` a header or a position.")
    return locate(table, role, column, None)


def _stamps(table: Table, source: DailySource) -> Roles:
    given = source.columns.get("date")
    parts = given if isinstance(given, tuple) else [] if given is None else [given]
    roles = ("year", "month", "day") if len(parts) == 3 else ("date",)
    known = {r: locate(table, "date", part, None) for r, part in zip(roles, parts, strict=False)}
    if not (stamps := find_stamps(table, source, known)):
        raise InputError(f"{table.part}: has no column of dates. Name it with `columns.date`.")
    return stamps


def _label_columns(meaning: Interpretation, free: list[int], count: int) -> list[int]:
    """Return the `count` columns that name a long file's assets, or none for a wide file."""
    table = meaning.table
    if "asset_1" in meaning.source.columns:
        return [_given(table, meaning.source, role) for role in ("asset_1", "asset_2")]
    words = [each for each in free[:_FIRST] if content(table, each) == "text"]
    coded = [each for each in free[:_FIRST] if all(map(str.isdigit, table.cells(each)[:50]))]
    named = [c for c in sorted({*words, *coded}) if _ASSET.fullmatch(key(_header(table, c)))]
    if len(named) == count:
        return named
    days = meaning.rows.head().wall
    if len(words) == count and (len(set(days)) < len(days) or len(free) == count + 1):
        return words
    if words and len(set(days)) <= len(days) / 2:
        raise InputError(
            f"{table.part}: has several rows a day, but it is not clear which columns name the "
            + (
                "assets. Set `columns.asset_1` and `asset_2`."
                if count == 2
                else "asset. Call it so."
            )
        )
    return []


def _cells(table: Table, source: DailySource, pairs: bool) -> Cells:
    stamps = _stamps(table, source)
    meaning = Interpretation(table, find_layout(table, source), dict(stamps), source, source)
    taken = {*stamps.values(), *meaning.where}
    free = [each for each in range(table.width) if each not in taken]
    free = [each for each in free if not _counts_rows(table, each)]
    while free and not (table.cells(free[-1]) or table.names(free[-1])):
        free.pop()  # a delimiter ends each line
    labels = _label_columns(meaning, free, 1 + pairs)
    words = [each for each in free if each not in labels and content(table, each) == "text"]
    numbers = [each for each in free if each not in labels and each not in words]
    if labels and pairs:
        numbers = [_value_column(table, source, numbers)]
    elif words and not labels:
        meaning.notes.append(f"{table.part}: {table.title(words[0])} holds text, and was not read.")
    meaning = replace(meaning, roles=stamps | {f"#{each}": each for each in numbers})
    meaning.rows.watched = labels
    days, values, names, skipped = [], [], [], Counter[str]()
    for rows in meaning.rows.read():
        keep = rows.usable
        skipped["corrupt_row"] += int(rows.corrupt.sum())
        days.append(days_of(rows, keep, source))
        values.append(np.reshape([*rows.chunk.values.values()], (-1, len(keep))).T[keep])
        coded = [rows.watched[each] for each in labels]
        names.append([pd.Categorical(each.labels)[each.codes[keep]] for each in coded])
    if not sum(map(len, days)):
        raise InputError(f"{table.part}: has no rows of data.")
    return Cells(
        str(table.part),
        np.concatenate(days),
        [_header(table, each) for each in numbers],
        np.concatenate(values),
        [pd.api.types.union_categoricals(column) for column in zip(*names, strict=True)],
        meaning.notes,
        +skipped,
    )


def _value_column(table: Table, source: DailySource, numbers: list[int]) -> int:
    if "rcov" in source.columns:
        return _given(table, source, "rcov")
    named = [each for each in numbers if key(_header(table, each)) in _VALUE_HEADERS]
    if len(found := named or numbers) != 1:
        raise InputError(f"{table.part}: name its column of covariances with `columns.rcov`.")
    return found[0]


def _tables(file: str, source: DailySource) -> list[Table]:
    """Open a file. A first row that counts 1, 2, 3, ... is a header, whatever its first cell."""
    tables = list(tables_of(Path(file), source))
    first = [] if tables[0].headers or source.header is not None else tables[0].sample[0][1:]
    if len(first) > 2 and any(first == [str(k + at) for k in range(len(first))] for at in (0, 1)):
        return list(tables_of(Path(file), source.model_copy(update={"header": True})))
    return tables


def read_cells(files: Sequence[str], source: DailySource, pairs: bool) -> Cells:
    """Read files that have the same columns. With `pairs`, a long file names two assets a row."""
    source = _Source.model_validate(source.settings() | {"format": "generic"})
    each = [_cells(table, source, pairs) for file in files for table in _tables(file, source)]
    first = each[0]
    for other in each:
        if (other.headers, len(other.labels)) != (first.headers, len(first.labels)):
            raise InputError(f"{first.name} and {other.name} have different columns. Keep one.")
    labels = zip(*(cells.labels for cells in each), strict=True)
    return Cells(
        first.name + " and the other files" * (len(each) > 1),
        np.concatenate([cells.days for cells in each]),
        first.headers,
        np.concatenate([cells.values for cells in each]),
        [pd.api.types.union_categoricals(column) for column in labels],
        list(dict.fromkeys(note for cells in each for note in cells.notes)),
        sum((cells.skipped for cells in each), Counter[str]()),
    )


def refuse_clash(cells: Cells, row: int, what: str) -> InputError:
    """Return the error for a row that contradicts another of its day."""
    return InputError(
        f"{cells.name}: has two different values for {what} on "
        f"{np.datetime64(int(cells.days[row]), 'D')}. Remove one, or choose rows with `where`."
    )


def by_day(cells: Cells) -> tuple[Ints, Floats]:
    """Return a wide file's days in order, and their values. A day may repeat, but not differ."""
    days, first, day = np.unique(cells.days, return_index=True, return_inverse=True)
    for row in np.setdiff1d(np.arange(len(day)), first):
        if not np.array_equal(cells.values[row], cells.values[first[day[row]]], equal_nan=True):
            raise refuse_clash(cells, row, "a column")
    return days, cells.values[first]


def positions(wanted: Sequence[str], known: Sequence[str], name: str) -> list[int]:
    """Return where each of the `wanted` assets stands among those that a file names."""
    for asset in wanted:
        if asset not in known:
            raise InputError(f"{name}: has no asset '{asset}'. {suggest(asset, known)}")
    return [known.index(asset) for asset in wanted]


def long_matrices(cells: Cells, assets: Sequence[str]) -> tuple[Ints, Floats]:
    """Return the days and the matrices of a long file, which may give one triangle or both."""
    i, j = (pd.Index(assets).get_indexer(c.categories)[c.codes] for c in cells.labels)
    rows = np.flatnonzero((i >= 0) & (j >= 0) & ~np.isnan(cells.values[:, 0]))
    days, day = np.unique(cells.days, return_inverse=True)
    day, values = day[rows], cells.values[rows, 0]
    i, j = np.maximum(i, j)[rows], np.minimum(i, j)[rows]
    matrices = np.full((len(days), len(assets), len(assets)), np.nan)
    matrices[day, i, j] = matrices[day, j, i] = values
    if len(wrong := np.flatnonzero(~np.isclose(matrices[day, i, j], values, rtol=1e-6, atol=0))):
        at = wrong[0]
        raise refuse_clash(cells, rows[at], f"{assets[j[at]]} with {assets[i[at]]}")
    return days, matrices


def pairs_in_headers(headers: Sequence[str]) -> tuple[list[str], Ints] | None:
    """Return the assets and each column's pair, if headers such as `BAC_JPM` name all pairs."""
    prefix = r"(?i)^(r?cov|rc)[_. (\[]+|[)\]]$"
    plain = [re.sub(prefix, "", header) for header in headers]
    twice = (re.fullmatch(r"(.+?)([-_.:,/| ]+)\1", header) for header in plain)
    diagonal = [match for match in twice if match]
    assets = [match[1] for match in diagonal]
    if len(assets) < 2 or len(set(assets)) < len(assets):
        return None
    n, mark = len(assets), diagonal[0][2]
    names = {a + mark + b: (i, j) for i, a in enumerate(assets) for j, b in enumerate(assets)}
    pairs = [names[header] for header in plain if header in names]
    whole = len(pairs) == len(plain) and len({frozenset(p) for p in pairs}) == n * (n + 1) // 2
    return (assets, np.array(pairs)) if whole else None


def triangle_side(cells: Cells, stated: int) -> int:
    """Return the number of assets whose triangle, or whole matrix, fills a wide file's columns."""
    k = len(cells.headers)
    n = (math.isqrt(8 * k + 1) - 1) // 2
    if stated and k in (stated * (stated + 1) // 2, stated**2):
        return stated
    if n * (n + 1) // 2 == k and not stated:
        return n
    if stated:
        need = f"The {stated} `assets` need {stated * (stated + 1) // 2:,}"
        need += f", and {k:,} would be the triangle of {n}" * (n * (n + 1) // 2 == k)
    else:
        low, high = n * (n + 1) // 2, (n + 1) * (n + 2) // 2
        need = f"A triangle has {low:,} for {n} assets, and {high:,} for {n + 1}"
    raise InputError(
        f"{cells.name}: its {k:,} columns of numbers are not the lower triangle of the basket's "
        f"matrix. {need}. Check `assets`, and that the file has only a date and the triangle."
        + "".join(f" {note}" for note in cells.notes if "holds text" in note)
    )


def triangle_pairs(n: int, order: str) -> Ints:
    """Return the row and column of each entry of the lower triangle, by `columns` or by `rows`."""
    return np.column_stack(np.triu_indices(n)[::-1] if order == "columns" else np.tril_indices(n))


def unfolded(values: Floats, pairs: Ints) -> Floats:
    """Return the matrices whose entries at `pairs` are a row of `values`."""
    n, (i, j) = pairs.max() + 1, pairs.T
    matrices = np.empty((len(values), n, n))
    matrices[:, j, i] = values
    matrices[:, i, j] = values
    return matrices
