"""Which column plays which role: from the config, then the layout, the header and the content."""

import re
from collections import Counter

from rvflow.core.errors import InputError, suggest
from rvflow.sources.grammar import MISSING, fields_of, is_number
from rvflow.sources.layouts import LAYOUTS, Layout
from rvflow.sources.options import FileSource, IntradaySource
from rvflow.sources.questions import Question
from rvflow.sources.tables import Table
from rvflow.sources.vocabulary import (
    DAILY_ROLES,
    INTRADAY_ROLES,
    KNOWN_HEADERS,
    STAMP_PARTS,
    STAMP_ROLES,
    key,
    split_header,
)

Roles = dict[str, int]
GENERIC = Layout("generic")
PRICES = {"bars": ("open", "close"), "trades": ("price",), "quotes": ("bid", "ask")}
_BARS = ("open", "high", "low", "close")


def same_symbol(label: str, symbol: str) -> bool:
    """Compare symbols in any case, and with or without the mark of an index: .SPX, ^GSPC."""
    return label.lstrip(".^").casefold() == symbol.lstrip(".^").casefold()


def listing(names: list[str] | set[str]) -> str:
    """Return the first few names, for a message."""
    shown = [name[:40] for name in (sorted(names) if isinstance(names, set) else names)]
    return ", ".join(shown[:12]) + (", ..." if len(shown) > 12 else "")


def _fits(layout: Layout, table: Table) -> bool:
    if not re.search(layout.file, table.part.filename, re.IGNORECASE):
        return False
    if layout.header:
        names = {key(name) for row in table.headers for name in row}
        return {key(name) for name in layout.header.split()} <= names
    if table.headers:
        return False
    pattern = re.compile(layout.row.replace("#", r"-?[\d.]+(?:e[-+]?\d+)?"), re.IGNORECASE)
    rows = [",".join(cell.replace(",", ".") for cell in row) for row in table.sample[:50]]
    return sum(bool(pattern.fullmatch(row.rstrip(","))) for row in rows) > 0.7 * len(rows)


def find_layout(table: Table, source: FileSource) -> Layout:
    """Return the layout that `format` names, or the one that the file shows."""
    if source.format != "auto":
        return next((layout for layout in LAYOUTS if layout.name == source.format), GENERIC)
    daily = not isinstance(source, IntradaySource)
    found = [layout for layout in LAYOUTS if layout.daily == daily and _fits(layout, table)]
    if len(found) > 1 and not all(layout.header for layout in found):
        names = " and ".join(layout.name for layout in found)
        raise Question(
            f"{table.part}: fits the layouts {names}. Choose with `format`.", format=found[0].name
        )
    if not daily and {"bid", "ask"} & source.columns.keys():
        found.sort(key=lambda layout: "bid" not in layout.columns)
    return found[0] if found else GENERIC


def _owners(table: Table, column: int) -> set[str]:
    """Return the symbols that a wide file's header lines put above a column."""
    names = table.names(column)
    return {*names[1:], *(split_header(name)[0] for name in names)} - {""}


def _of_symbol(table: Table, columns: list[int], symbol: str | None) -> list[int]:
    """Narrow `columns` to those of the chosen symbol, if the header names it."""
    owned = [
        column
        for column in columns
        if symbol and any(same_symbol(owner, symbol) for owner in _owners(table, column))
    ]
    return owned or columns


def _locate(table: Table, role: str, column: int | str, symbol: str | None) -> int:
    """Return the position of a column that the config or a layout names."""
    if isinstance(column, int) and column < table.width:
        return column
    every = range(table.width)
    for same in (str.strip, str.casefold, key):
        found = [each for each in every if same(str(column)) in map(same, table.names(each))]
        if len(found := _of_symbol(table, found, symbol)) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{table.part}: several columns are called '{column}' (positions {found[:12]}). "
                f"Give `columns.{role}` as a position, or set `symbol`."
            )
    names = [name for each in every for name in table.names(each)]
    if isinstance(column, int) or not names:
        advice = f"Give a position from 0 to {table.width - 1}."
        advice = advice if names else f"The file has no header. {advice}"
    else:
        advice = suggest(column, names)
        advice += "" if "".join(names).isascii() else " If those look garbled, set `encoding`."
    raise InputError(f"{table.part}: has no column '{column}' for `columns.{role}`. {advice}")


def _given(table: Table, columns: dict, symbol: str | None) -> Roles:
    roles = {}
    for role, column in columns.items():
        parts = column if isinstance(column, tuple) else () if column is None else (column,)
        names = STAMP_PARTS[role][len(parts)] if len(parts) > 1 else (role,)
        for name, part in zip(names, parts, strict=False):
            roles[name] = _locate(table, role, part, symbol)
    return roles


def _announced(table: Table, source: FileSource, free: list[int], role: str) -> int | None:
    """Return the column whose header announces `role`."""
    vocabulary = INTRADAY_ROLES if isinstance(source, IntradaySource) else DAILY_ROLES
    lines = table.headers if role in STAMP_ROLES[:3] else table.headers[:1]
    named: dict[str, list[int]] = {}
    for column in free:
        for name in {key(split_header(line[column])[1]) for line in lines}:
            named.setdefault(name, []).append(column)
    found = next((named[name] for name in vocabulary[role] if name in named), [])
    if len(found) < 2:
        return found[0] if found else None
    owners = [_owners(table, column) for column in found]
    symbols = set.union(*owners) - set.intersection(*owners)
    if not symbols:
        raise Question(
            f"{table.part}: several columns could be '{role}' (positions {found[:12]}). "
            f"Choose with `columns: {{{role}: {found[0]}}}`.",
            columns={role: found[0]},
        )
    if source.symbol:
        raise InputError(
            f"{table.part}: has no `symbol` '{source.symbol}'. {suggest(source.symbol, symbols)}"
        )
    raise Question(
        f"{table.part}: holds several symbols ({listing(symbols)}). Choose with `symbol`.",
        symbol=min(owners[0] & symbols or symbols, key=len),
    )


def _free(table: Table, roles: Roles, symbol: str | None) -> list[int]:
    """Return the columns without a role that belong to the same symbol as those with one."""
    free = [column for column in range(table.width) if column not in roles.values()]
    chosen = [_owners(table, column) for role, column in roles.items() if role not in STAMP_ROLES]
    if symbol is None and chosen and chosen[0]:
        shared = Counter(owner for column in free for owner in _owners(table, column) & chosen[0])
        prefixes = {split_header(name)[0] for line in table.headers for name in line}
        symbol = max(
            sorted(shared), key=lambda name: (name in prefixes, shared[name]), default=None
        )
    return _of_symbol(table, free, symbol)


def content(table: Table, column: int) -> str:
    """Return what most of a column's sample is: a stamp, date, time, number or text."""

    def kind(cell: str) -> str:
        found = fields_of(cell) or {}
        if "year" in found:
            if cell.isdigit() and not re.fullmatch(r"(1[89]|2[01])\d\d[01]\d[0-3]\d", cell):
                return "number"
            return "stamp" if "hour" in found else "date"
        if "hour" in found:
            return "time"
        if re.fullmatch(r"([6-9]|1\d|20)\d{8}(\d{3}){0,3}([.,]\d+)?|(19|20)\d{12}(\d{3})?", cell):
            return "stamp"
        return "number" if is_number(cell) else "text"

    cells = [cell for cell in table.cells(column) if cell.lower() not in MISSING]
    kinds = Counter(map(kind, cells[:: len(cells) // 50 + 1]))
    if kinds["stamp"] and kinds["stamp"] + kinds["date"] > kinds.total() / 2:
        return "stamp"
    return kinds.most_common(1)[0][0] if cells else "empty"


def _find_stamps(table: Table, source: FileSource, roles: Roles) -> Roles:
    """Return the columns of the date and the time, by header and else by content."""
    intraday = isinstance(source, IntradaySource)
    stamps = {role: column for role, column in roles.items() if role in STAMP_ROLES}
    given = bool(stamps)

    def look_for(*wanted: str) -> None:
        for role in wanted:
            free = [each for each in range(table.width) if each not in (roles | stamps).values()]
            if role in stamps or role in source.columns:
                continue
            if (column := _announced(table, source, free, role)) is not None:
                stamps[role] = column

    def kinds() -> dict[str, int]:
        whole = [stamps[role] for role in reversed(STAMP_ROLES[:3]) if role in stamps]
        return {content(table, column): column for column in whole}

    def by_content(role: str, *wanted: str) -> None:
        for column in range(min(table.width, 50)):
            if column not in (roles | stamps).values() and content(table, column) in wanted:
                stamps[role] = column
                return

    if not intraday:
        if not given:
            look_for("date")
        if not stamps.keys() & {"date", "timestamp"}:
            look_for("year", "month", "day")
            if not stamps.keys() >= {"year", "month", "day"}:
                stamps.clear()
                by_content("date", "date", "stamp")
        return {"date" if role == "timestamp" else role: each for role, each in stamps.items()}
    if not (given and ("stamp" in kinds() or ("timestamp" in stamps and source.date_format))):
        look_for(*STAMP_ROLES[given:3])
    if not kinds().keys() & {"date", "stamp"} and "date" not in stamps and not source.date_format:
        look_for("year", "month", "day")
        if not stamps.keys() >= {"year", "month", "day"}:
            stamps = {role: each for role, each in stamps.items() if role not in STAMP_ROLES[3:6]}
            by_content("date", *(("date",) if given else ("date", "stamp")))
    if "stamp" not in kinds() and "time" not in stamps and "time" not in kinds():
        look_for("hour", "minute")
        if "hour" not in stamps:
            by_content("time", "time")
    if "hour" in stamps and not given:
        look_for("second", "millisecond")
    return _sort_out(table, source, stamps)


def _sort_out(table: Table, source: FileSource, stamps: Roles) -> Roles:
    """Rename `timestamp`, `date` and `time` after what they hold: vendors mix the words."""
    whole = {role: stamps[role] for role in STAMP_ROLES[:3] if role in stamps}
    parts = {role: column for role, column in stamps.items() if role not in whole}
    kinds = {role: content(table, column) for role, column in whole.items()}
    counted = getattr(source, "time_unit", None) is not None
    dated = "date" in whole or "year" in parts
    for role, kind in kinds.items():
        if role == "date":
            alone = len(stamps) == 1 and (kind == "stamp" or source.date_format)
            if alone:
                return {"timestamp": whole[role]}
        elif kind == "stamp" and not counted:
            # A spreadsheet puts a dummy date before a time, and epochs share lengths with counts.
            first = table.cells(whole[role])[0]
            if not (dated and re.match(r"1899|190[04]|1970|\d{9}$|[2-9]\d+$", first)):
                return {"timestamp": whole[role]}
        elif source.date_format and len(stamps) == 1:
            return {"timestamp": whole[role]}
    if "timestamp" in whole:
        column = whole.pop("timestamp")
        whole.setdefault("date" if kinds["timestamp"] == "date" else "time", column)
    return whole | parts


def _are_bars(table: Table, columns: list[int]) -> bool:
    """Tell whether four columns move like open, high, low and close."""
    try:
        rows = [[float(row[each].replace(",", ".")) for each in columns] for row in table.sample]
    except ValueError:
        return False
    ordered = sum(row[1] == max(row) and row[2] == min(row) > row[1] / 2 for row in rows)
    return ordered >= 0.95 * len(rows)


def _by_content(table: Table, source: FileSource, roles: Roles, free: list[int]) -> Roles:
    """Return the prices of a file whose header names none, if they can be nothing else."""
    numeric = [column for column in free if content(table, column) == "number"]
    if not table.headers and len(numeric) in (4, 5) and _are_bars(table, numeric[:4]):
        volume = "size" if isinstance(source, IntradaySource) else "volume"
        return dict(zip((*_BARS, volume), numeric, strict=False))
    if not isinstance(source, IntradaySource):
        # FRED's older downloads: DATE, then the code of the series.
        fred = table.headers and re.fullmatch("DATE,[A-Z][A-Z0-9]{3,}", ",".join(table.headers[0]))
        return {"close": 1} if fred else {}
    if source.symbol and "symbol" not in roles:
        numeric = [
            column
            for column in numeric
            if any(same_symbol(name, source.symbol) for name in table.names(column))
        ]
    if len(numeric) != 1 or roles.keys() & {"bid", "ask", *_BARS}:
        return {}
    known = any(key(name) in KNOWN_HEADERS for name in table.names(numeric[0]))
    return {} if known else {"price": numeric[0]}


def price_kind(roles: Roles) -> str | None:
    """Return `bars`, `trades` or `quotes`: the first whose prices are all among the roles."""
    return next((kind for kind, prices in PRICES.items() if roles.keys() >= {*prices}), None)


def _one_kind(source: FileSource, roles: Roles) -> Roles:
    """Keep the prices that the config names, or else bars before trades before quotes."""
    groups = {"bars": _BARS, "trades": ("price",), "quotes": ("bid", "ask")}
    asked = [
        kind
        for kind, names in groups.items()
        if any(source.columns.get(n) is not None for n in names)
    ]
    others = {name for kind in groups if asked and kind not in asked for name in groups[kind]}
    roles = {role: column for role, column in roles.items() if role not in others}
    if price_kind(roles) is None and "close" in roles:
        roles["price"] = roles["close"]
    kind = price_kind(roles)
    others = {name for each in groups if kind and each != kind for name in groups[each]}
    return {role: column for role, column in roles.items() if role not in others}


def find_roles(table: Table, source: FileSource, layout: Layout) -> Roles:
    """Return the column of each role. The stamp or the prices may be missing from the result."""
    intraday = isinstance(source, IntradaySource)
    roles = _given(table, source.columns, source.symbol)
    own_stamp = "timestamp" in roles or (
        not roles.keys().isdisjoint(STAMP_ROLES) and ("timestamp" in layout.columns)
    )
    for role, column in layout.columns.items():
        if role not in source.columns and not (own_stamp and role in STAMP_ROLES):
            position = _locate(table, role, column, None)
            if position not in roles.values():
                roles[role] = position
    if not layout.stamps_from:
        stamps = _find_stamps(table, source, roles)
        roles = stamps | {role: each for role, each in roles.items() if role not in STAMP_ROLES}
    free = _free(table, roles, source.symbol)
    if intraday and roles.keys() & {"price", "bid", "ask", "close"}:
        ignored = {"price", *_BARS} if "close" not in roles else set()
    else:
        ignored = set()
    for role in INTRADAY_ROLES if intraday else DAILY_ROLES:
        if role in (*roles, *source.columns, *STAMP_ROLES, *ignored):
            continue
        if (found := _announced(table, source, free, role)) is not None:
            roles[role] = found
    valued = roles.keys() - {*STAMP_ROLES, "symbol"}
    if not (price_kind(roles) or "close" in roles if intraday else valued):
        unused = [column for column in free if column not in roles.values()]
        roles = _by_content(table, source, roles, unused) | roles
    return _one_kind(source, roles) if intraday else roles


def check_symbol(table: Table, source: FileSource, roles: Roles) -> None:
    """Refuse a `symbol` that selects nothing."""
    if source.symbol is None or "symbol" in roles:
        return
    names = {
        name for each in roles.values() for name in (*_owners(table, each), *table.names(each))
    }
    if not any(same_symbol(name, source.symbol) for name in names):
        raise InputError(
            f"{table.part}: has no column of symbols, and no column of '{source.symbol}'. "
            "Remove `symbol`, or name the column under `columns`."
        )
