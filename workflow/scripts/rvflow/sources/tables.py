"""One view of every file format: column names, a sample of rows, and blocks of columns."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache, partial

import pyarrow as pa
import pyarrow.csv

from rvflow.core.errors import InputError
from rvflow.sources import limits
from rvflow.sources.archives import REPLACE, Part
from rvflow.sources.grammar import PADDING
from rvflow.sources.options import FileSource
from rvflow.sources.sniff import Dialect, Record, records, sniff, squeeze
from rvflow.sources.text import Lines, line_blocks, marked_encoding

BLOCK_BYTES = 2**22
BLOCK_ROWS = 2**17
_HEAD_BYTES = 2**17
_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as .xlsx or CSV",
    rb"7z\xbc\xaf|Rar!|(?s:.{257})ustar": "a tar, 7z or rar archive. Unpack it, or use zip",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Run `git lfs pull`",
    rb"(?i:\s*<(!doctype|html))": "a web page, not the data. Download the file itself",
}


@dataclass(frozen=True)
class Block:
    """Consecutive rows of the columns that were asked for.

    `record(i)` gives row `i` in full with its line, and is slow. `ragged` maps the rows that have
    too few or too many cells to a description.
    """

    columns: dict[int, pa.Array]
    record: Callable[[int], Record]
    last: bool
    ragged: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """`headers` has a row for each header line, the main one first. `sample` is the first rows.

    `blocks(columns)` yields a function for each block, so that threads can share the parsing.
    `form` describes the file to the user, and `unit` is what `Record.line` counts.
    """

    part: Part
    headers: list[list[str]]
    sample: list[list[str]]
    blocks: Callable[[list[int]], Iterator[Callable[[], Block]]]
    form: str
    unit: str = "line"

    @property
    def width(self) -> int:
        return len((self.headers or self.sample)[0])

    def cells(self, column: int) -> list[str]:
        """Return the sample's cells of a column that are not empty."""
        return [row[column] for row in self.sample if row[column]]

    def names(self, column: int) -> list[str]:
        """Return all that the header lines call a column."""
        return [row[column] for row in self.headers if row[column]]

    def title(self, column: int) -> str:
        """Return how a message refers to a column."""
        return f"'{self.names(column)[0][:60]}'" if self.names(column) else f"column {column}"


def _ragged(name: str, row: Record, dialect: Dialect) -> str | None:
    for cell in row.cells:
        if "\n" in cell and cell.count(dialect.delimiter) >= dialect.width - 1:
            raise InputError(
                f"{name}, line {row.line}: a quotation mark is not closed, and hides the rows "
                "after it. Remove it."
            )
    if len(row.cells) < dialect.width or any(row.cells[dialect.width :]):
        return f"{len(row.cells)} cells where {dialect.width} are expected"
    return None


def _parse(name: str, lines: Lines, dialect: Dialect, wanted: list[int]) -> Block:
    """Split with Arrow, and again with the standard library if any row is irregular."""
    rows = cache(lambda: list(records(name, lines.data, lines.first, dialect.delimiter)))
    data = squeeze(lines.data) if dialect.delimiter == " " else lines.data
    names = [str(column) for column in range(dialect.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=len(data) + 1, column_names=names
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types={names[column]: pa.string() for column in wanted},
                include_columns=[names[column] for column in wanted],
            ),
        )
    except pa.ArrowInvalid:
        table = None
    if table is not None and (b'"' not in data or len(table) == data.count(b"\n")):
        columns = {column: _whole(table[names[column]]) for column in wanted}
        return Block(columns, lambda i: rows()[i], lines.last)
    problems = {i: _ragged(name, row, dialect) for i, row in enumerate(rows())}
    columns = {
        column: pa.array(["".join(row.cells[column : column + 1]) for row in rows()], pa.string())
        for column in wanted
    }
    ragged = {i: problem for i, problem in problems.items() if problem}
    return Block(columns, lambda i: rows()[i], lines.last, ragged)


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def text_table(
    part: Part, text: Callable[[int], Iterator[Lines]], source: FileSource, form: str
) -> Table:
    """Return the table in the delimited text that `text(block size)` yields."""
    head = b""
    for lines in text(_HEAD_BYTES):
        head += lines.data
        enough = limits.HEAD_LINES if len(head) < limits.LINE_BYTES else 20
        if head.count(b"\n") >= enough + source.skip_rows:
            break
    dialect = sniff(str(part), head, source)

    def blocks(wanted: list[int]) -> Iterator[Callable[[], Block]]:
        for lines in text(BLOCK_BYTES):
            if (titles := dialect.first_line - lines.first) > 0:
                rest = b"".join(lines.data.split(b"\n", titles)[titles:])
                lines = Lines(dialect.first_line, rest, lines.last)
            yield partial(_parse, str(part), lines, dialect, wanted)

    delimiter = {" ": "blanks", "\t": "tabs"}.get(dialect.delimiter, f"'{dialect.delimiter}'")
    form = f"{form.format(delimiter)}, data from line {dialect.first_line}"
    return Table(part, dialect.headers, dialect.sample, blocks, form)


def as_text(column: pa.Array) -> pa.Array:
    """Return any column as text, with an empty cell for a null."""
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        text = pa.array([str(cell) for cell in column.to_pylist()], pa.string())
    return text.fill_null("") if text.null_count else text


def _text_rows(batch: pa.RecordBatch) -> list[list[str]]:
    columns = [as_text(_readable(column)).to_pylist() for column in batch.columns]
    return [[cell.strip(PADDING) for cell in row] for row in zip(*columns, strict=True)]


def _readable(column: pa.Array) -> pa.Array:
    """Return a column whose text is what the grammar expects: no exponent in an epoch."""
    if pa.types.is_floating(column.type):
        return pa.array(["" if cell is None else repr(cell) for cell in column.to_pylist()])
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return column.cast(pa.timestamp(column.type.unit, "UTC"))
    return column


def typed_table(
    part: Part,
    names: list[str],
    batches: Callable[[list[int], int], Iterator[pa.RecordBatch]],
    form: str,
) -> Table:
    """Return the table whose typed rows `batches(columns, rows in a batch)` yields."""
    if len(names) > limits.COLUMNS:
        raise InputError(f"{part}: more than the limit of {limits.COLUMNS:,} columns.")
    first = next(batches(list(range(len(names))), limits.HEAD_LINES), None)
    if not first:
        raise InputError(f"{part}: the table has no rows.")

    def block(batch: pa.RecordBatch, wanted: list[int], done: int) -> Block:
        def record(i: int) -> Record:
            return Record(done + i + 1, rows()[i])

        rows = cache(lambda: _text_rows(batch))
        return Block(dict(zip(wanted, batch.columns, strict=True)), record, last=False)

    def blocks(wanted: list[int]) -> Iterator[Callable[[], Block]]:
        done = 0
        for batch in batches(wanted, BLOCK_ROWS):
            yield partial(block, batch, wanted, done)
            done += len(batch)

    return Table(part, [names], _text_rows(first), blocks, form, unit="row")


def _parquet(part: Part) -> Table:
    import pyarrow.parquet as pq

    with part.path.open("rb") as raw:
        packed = None if raw.read(4) == b"PAR1" else part.whole()

    def open_file() -> pq.ParquetFile:
        origin = part.path if packed is None else io.BytesIO(packed)
        return pq.ParquetFile(origin, buffer_size=2**20, pre_buffer=False)

    def damaged(error: Exception) -> InputError:
        return InputError(f"{part}: the Parquet file is truncated or corrupt ({error}). {REPLACE}")

    def batches(wanted: list[int], size: int) -> Iterator[pa.RecordBatch]:
        chosen = [names[column] for column in wanted]
        try:
            with closing(open_file()) as file:
                for batch in file.iter_batches(size, columns=chosen, use_threads=False):
                    yield batch.select(chosen)
        except (pa.ArrowException, OSError, KeyError) as error:
            raise damaged(error) from None

    try:
        with closing(open_file()) as file:
            names = file.schema_arrow.names
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    return typed_table(part, names, batches, "Parquet")


def open_table(part: Part, source: FileSource) -> Table:
    """Tell a file's format from its first bytes, and read its head."""
    start = part.start(512)
    workbook, r_data = start.startswith(b"PK\x03\x04"), re.match(rb"RD[XA]\d\n|X\n\0\0\0", start)
    if source.sheet is not None and not workbook:
        raise InputError(f"{part}: is not a workbook. Remove `sheet`.")
    if source.member is not None and not (r_data or part.member):
        raise InputError(f"{part}: is neither a zip archive nor an R file. Remove `member`.")
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, start):
            raise InputError(f"{part}: this is {what}.")
    if start.startswith(b"PAR1"):
        return _parquet(part)
    if workbook:
        from rvflow.sources.workbooks import sheet_text

        sheet, data = sheet_text(part, source.sheet)
        source = source.model_copy(update={"delimiter": ","})
        form = f"workbook, sheet '{sheet}'".replace("{", "{{").replace("}", "}}")
        return text_table(part, lambda _: iter([Lines(1, data, True)]), source, form)
    if r_data:
        from rvflow.sources.rfiles import r_table

        form, frame = r_table(part, None if part.member else source.member)
        return typed_table(
            part,
            frame.column_names,
            lambda wanted, size: iter(frame.select(wanted).to_batches(size)),
            form,
        )
    encoding = marked_encoding(start) or source.encoding
    if encoding is None and start.count(0) > 2:
        raise InputError(
            f"{part}: is not text, Parquet, a workbook or an R file. Save it as one of these."
        )
    form = f"{encoding or ''} text separated by {{}}".lstrip()
    return text_table(part, partial(line_blocks, part, encoding), source, form)
