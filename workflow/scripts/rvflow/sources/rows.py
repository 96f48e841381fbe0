"""A table with its roles, read block by block into typed rows. Corrupt rows stop here."""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from rvflow.core.arrays import Bools, Floats, Ints
from rvflow.sources.chunks import Chunk, Coded
from rvflow.sources.detect.headers import Roles
from rvflow.sources.detect.vocabulary import LABEL_ROLES, STAMP_ROLES, key
from rvflow.sources.formats.arrow import as_text, strings
from rvflow.sources.formats.grammar import DAY_COUNTS, MISSING, decimal_mark, fields_of, is_number
from rvflow.sources.formats.numbers import parse_labels, parse_numbers
from rvflow.sources.formats.tables import Block, Table, Wanted
from rvflow.sources.options import FileSource, IntradaySource
from rvflow.sources.questions import Question
from rvflow.sources.selection import Filter, rows_of
from rvflow.sources.timestamps.parts import compose
from rvflow.sources.timestamps.stamps import Spelling, Stamps

_EITHER = "may have a decimal comma or grouped digits. Set `decimal` to ',' or '.'."


@dataclass(frozen=True)
class Rows:
    """A block's rows, with wall-clock times. `offset` is each stamp's own, or `stamps.NAIVE`.

    Rows marked `corrupt` carry a neighbour's time. Rows marked `filler` are not data: empty rows,
    comments, repeated headers and closing notes. `rejected` marks those that fail a filter, by
    reason. `place(i)` names the file and line of row `i`. Rows of other symbols are gone: `others`
    counts them, and `symbols` has the symbols met. `watched` holds further columns by position.
    """

    chunk: Chunk
    offset: Ints
    corrupt: Bools
    filler: Bools
    rejected: dict[str, Bools]
    place: Callable[[int], str]
    others: int
    symbols: set[str]
    watched: dict[int, Coded]

    @property
    def usable(self) -> Bools:
        return ~reduce(np.logical_or, self.rejected.values(), self.filler | self.corrupt)


def _closes(cells: list[str]) -> bool:
    """Tell a total or a note at the end of a file from a last row that is cut or corrupt."""
    if re.match(r"(?i)(grand )?(totals?|sum|mean|average|count)\b", cells[0]):
        return True
    words = not cells[0][0].isdigit() or re.match(r"\d+ [a-z]{4}", cells[0])
    return bool(words) and not any(map(is_number, cells))


class RowReader:
    """Reads the columns in `roles`. `midnight` dates the rows of a file that has only times.

    A cell among `codes` is a missing number. The columns in `watched` are read as labels.
    """

    def __init__(
        self,
        table: Table,
        roles: Roles,
        source: FileSource,
        spelling: Spelling,
        midnight: int = 0,
        filters: Sequence[Filter] = (),
        codes: Collection[str] = (),
    ) -> None:
        self.filters, self.codes = filters, codes
        self.watched: list[int] = []
        self.table, self.roles, self.source = table, roles, source
        self.spelling, self.midnight = spelling, midnight
        self.numeric = [role for role in roles if role not in STAMP_ROLES + LABEL_ROLES]
        cells = {role: table.cells(roles[role])[:100] for role in self.numeric}
        marks = {role: source.decimal or decimal_mark(cells[role]) for role in cells}
        if None in marks.values():
            votes = [mark for mark in marks.values() if mark]
            others = (cell for row in table.sample[:50] for cell in row[:50])
            shared = votes[0] if len(set(votes)) == 1 else decimal_mark(others)
            marks = {role: mark or shared for role, mark in marks.items()}
        self.marks = marks
        self.notes: list[str] = []

    def read(self, threads: int = 1) -> Iterator[Rows]:
        """Yield the blocks in order. With several threads, a few are parsed ahead."""
        blocks = self.table.blocks(self._wanted())
        if threads <= 1:
            yield from map(self._rows, blocks)
            return
        with ThreadPoolExecutor(min(threads, 4)) as pool:
            ahead: deque[Future[Rows]] = deque()
            for block in blocks:
                ahead.append(pool.submit(self._rows, block))
                if len(ahead) > min(threads, 4):
                    yield ahead.popleft().result()
            while ahead:
                yield ahead.popleft().result()

    def _wanted(self) -> Wanted:
        """Say which columns may arrive converted. Only ticks are many enough for it to pay."""
        kinds = {}
        if isinstance(self.source, IntradaySource):
            kinds = {role: "number" for role in self.numeric if self.marks[role] != ","}
            kinds |= dict.fromkeys(LABEL_ROLES, "label") | {"time": "time"}
            if not self.spelling.date_format:
                # An instant loses its offset, which a date and a shifted clock both need.
                kinds["date"] = "stamp"
                kinds["timestamp"] = "stamp" if self.source.clock_shift else "instant"
        uses = [(column, kinds.get(role, "text")) for role, column in self.roles.items()]
        label = "label" if kinds else "text"
        uses += [(each.column, "text" if each.bounded else label) for each in self.filters]
        wanted: Wanted = {}
        for column, kind in uses + [(column, label) for column in self.watched]:
            wanted[column] = kind if wanted.get(column, kind) == kind else "text"
        return wanted

    @cached_property
    def sample(self) -> tuple[Stamps, Bools]:
        """The stamps of the table's sample, and which rows are valid and pass the filters."""
        columns = self.table.columns
        roles = self.roles.keys() & STAMP_ROLES
        cells = {role: strings(columns[self.roles[role]]) for role in roles}
        stamps, _ = compose(cells, self.spelling, self.midnight)
        fails = [each.fails(strings(columns[each.column]), self._mark) for each in self.filters]
        return stamps, ~reduce(np.logical_or, fails, stamps.bad)

    @property
    def _mark(self) -> str | None:
        return self.source.decimal or next(iter(self.marks.values()), None)

    def head(self) -> Stamps:
        """Return the valid stamps of the sample."""
        stamps, _ = self.sample
        if stamps.bad.all():
            next(self.read())  # raises, with the line
        return Stamps.of(stamps.wall[~stamps.bad], stamps.offset[~stamps.bad])

    def symbols(self, block: Block) -> Coded:
        """Return the symbol of each row."""
        suffix = block.columns.get(self.roles.get("symbol_suffix", -1))
        return parse_labels(block.columns[self.roles["symbol"]], suffix)

    def _rows(self, parse: Callable[[], Block]) -> Rows:
        block, others, met = parse(), 0, set()
        labels = {"symbol": self.symbols(block)} if "symbol" in self.roles else {}
        if labels and self.source.symbol is not None:
            symbols = labels["symbol"]
            own = np.flatnonzero(rows_of(self.source.symbol, symbols, block.ragged))
            met, others = symbols.used(), len(symbols.codes) - len(own)
            if others:
                block, labels["symbol"] = block.take(own), Coded(symbols.codes[own], symbols.labels)
        cells = {role: block.columns[column] for role, column in self.roles.items()}
        labels |= {role: parse_labels(cells[role]) for role in LABEL_ROLES[2:] if role in cells}
        stamps, bad = compose(cells, self.spelling, self.midnight)
        values: dict[str, Floats] = {}
        for role in self.numeric:
            values[role], bad[role] = parse_numbers(cells[role], self.marks[role])
            if self.codes and bad[role].any():
                bad[role] &= ~parse_labels(cells[role]).among({*self.codes})

        def place(row: int) -> str:
            return f"{self.table.part}, {self.table.unit} {block.lines()[row]}"

        corrupt = reduce(np.logical_or, bad.values(), np.zeros(len(stamps.wall), bool))
        corrupt[list(block.ragged)] = True
        good = np.flatnonzero(~stamps.bad) if corrupt.any() else None
        filler = np.zeros_like(corrupt)
        if good is not None:
            filler = self._filler(block, stamps.bad, good[-1] if len(good) else -1)
        rejected = self._rejected(block, filler)
        corrupt &= ~reduce(np.logical_or, rejected.values(), filler)
        if corrupt.any() and (self.source.bad_rows == "error" or self.sample[0].bad.all()):
            row = int(corrupt.argmax())
            problem = self._problem(block, row, bad)
            example = {"decimal": ","} if _EITHER in problem else {}
            raise Question(f"{place(row)}: {problem}", **example)
        if good is not None:
            stamps = self._mended(stamps, good)
        watched = {column: parse_labels(block.columns[column]) for column in self.watched}
        chunk = Chunk(stamps.wall, values, labels)
        rows = Rows(chunk, stamps.offset, corrupt, filler, rejected, place, others, met, watched)
        if "symbol" in labels and self.source.symbol is None:
            met |= labels["symbol"].used(rows.usable)
        return rows

    def _rejected(self, block: Block, filler: Bools) -> dict[str, Bools]:
        """Mark the rows that fail a filter, each under the first that it fails."""
        rejected: dict[str, Bools] = {}
        exempt = filler.copy()
        exempt[list(block.ragged)] = True
        for each in self.filters:
            fails = each.fails(block.columns[each.column], self._mark) & ~exempt
            rejected[each.reason] = fails | rejected.get(each.reason, False)
            exempt |= fails
        return rejected

    def _mended(self, stamps: Stamps, good: Ints) -> Stamps:
        """Give each row without a valid stamp that of a neighbour, or else of the file's start."""
        rows = np.arange(len(stamps.wall))
        if not len(good):
            stamps, good = self.sample[0], np.flatnonzero(~self.sample[0].bad)[:1]
        near = (
            good[np.maximum(np.searchsorted(good, rows, "right") - 1, 0)] if len(good) else rows * 0
        )
        return Stamps.of(stamps.wall[near], stamps.offset[near])

    def _filler(self, block: Block, unstamped: Bools, last_stamped: int) -> Bools:
        """Mark the rows without a stamp that are not data either."""
        headers = [[key(cell) for cell in row if cell] for row in self.table.headers]
        filler = np.zeros(len(unstamped), bool)
        for row in np.flatnonzero(unstamped).tolist():
            cells = [cell for cell in block.cells(row) if cell.lower() not in MISSING]
            if (
                not cells
                or re.match(r"#(?![#A-Z/0]+[!?]?$)|//", cells[0])
                or [key(cell) for cell in cells] in headers
            ):
                filler[row] = True
            elif block.last and row > last_stamped and _closes(cells):
                filler[row] = True
                where = f"{self.table.part}, {self.table.unit} {block.lines()[row]}"
                self.notes.append(f"{where}: {cells[0][:40]!r} was taken for a closing note.")
        return filler

    def _problem(self, block: Block, row: int, bad: dict[str, Bools]) -> str:
        skip = "or set `bad_rows: skip` to leave such rows out"
        if row in block.ragged:
            return f"{block.ragged[row]}. Correct the row, {skip}."
        role = next(role for role, cells in bad.items() if cells[row])
        column = self.roles[role]
        cell = as_text(block.columns[column][row : row + 1])[0].as_py().strip()
        found = f"{cell[:60]!r} in {self.table.title(column)}"
        if role == "time" and is_number(cell):
            unit = self.spelling.time_unit
            return f"{found} is not a time of day in {unit}. Set `time_unit`, {skip}."
        if role in STAMP_ROLES:
            keys = "`day_first`" if "first" in (fields_of(cell) or ()) else "`date_format`"
            if role == "date" and is_number(cell):
                keys += f" (for a count of days: {', '.join(DAY_COUNTS)})"
            what = "time" if role in ("time", *STAMP_ROLES[6:]) else "date"
            return f"{found} is not a valid {what}. Correct it, set {keys}, {skip}."
        if is_number(cell) and self.marks[role] is None and "," in cell:
            return f"{found} {_EITHER}"
        mark = f" with the `decimal` mark '{self.marks[role]}'" if is_number(cell) else ""
        check = f" check `columns.{role}`," * role.isidentifier()  # A matrix's entry has no role.
        return f"{found} is not a finite number{mark}. Correct it,{check} {skip}."
