"""Tables whose columns have types: Parquet, Feather, Stata, SAS, and what R files become."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from rvflow.core.errors import InputError
from rvflow.sources.formats import limits
from rvflow.sources.formats.archives import REPLACE, Part
from rvflow.sources.formats.arrow import as_text
from rvflow.sources.formats.grammar import PADDING
from rvflow.sources.formats.tables import Block, Table, Wanted
from rvflow.sources.questions import NoRows

if TYPE_CHECKING:
    import pandas as pd

BLOCK_ROWS = 2**17


def text_rows(batch: pa.RecordBatch) -> list[list[str]]:
    """Return the trimmed cells of each row."""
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
    head_rows: int = limits.HEAD_LINES,
) -> Table:
    """Return the table whose typed rows `batches(columns, rows in a batch)` yields."""
    if len(names) > limits.COLUMNS:
        raise InputError(f"{part}: more than the limit of {limits.COLUMNS:,} columns.")
    first = next(batches(list(range(len(names))), head_rows), None)
    if not first:
        raise NoRows(f"{part}: the table has no rows.")

    def block(batch: pa.RecordBatch, wanted: list[int], done: int) -> Block:
        rows = cache(lambda: text_rows(batch))
        columns = dict(zip(wanted, batch.columns, strict=True))
        return Block(columns, lambda: done + 1 + np.arange(len(batch)), lambda i: rows()[i], False)

    def blocks(wanted: Wanted) -> Iterator[Callable[[], Block]]:
        done = 0
        for batch in batches(list(wanted), BLOCK_ROWS):
            yield partial(block, batch, list(wanted), done)
            done += len(batch)

    return Table(part, [names], text_rows(first), blocks, form, unit="row")


def loaded_table(part: Part, table: pa.Table, form: str) -> Table:
    """Return the table of columns that are in memory."""

    def batches(wanted: list[int], size: int) -> Iterator[pa.RecordBatch]:
        return iter(table.select(wanted).to_batches(size))

    return typed_table(part, table.column_names, batches, form)


def from_frame(frame: "pd.DataFrame") -> pa.Table:
    """Return the columns of a data frame, after its index unless that only counts the rows."""
    import pandas as pd

    columns = [(str(title), column) for title, column in frame.items()]
    if not isinstance(frame.index, pd.RangeIndex):
        columns.insert(0, ("", frame.index.to_series()))
    arrays = [
        pa.array(column.astype("string") if column.dtype == object else column)
        for _, column in columns
    ]
    return pa.table(arrays, names=[title for title, _ in columns])


def _transport(data: io.BytesIO) -> "pd.DataFrame":
    """Read a SAS transport file. pandas leaves its dates as days or seconds since 1960."""
    import pandas as pd

    reader: Any = pd.read_sas(data, format="xport", encoding="latin-1", iterator=True)
    frame = reader.read()
    for name, field in zip(frame.columns, reader.fields, strict=True):
        style = field["nform"].decode()
        if field["ntype"] == "numeric":
            frame[name] = frame[name].mask(frame[name].abs() < 1e-78, 0)  # pandas's zero is 5e-79
        if re.match("DATE|YYMMDD|MMDDYY|DDMMYY|[EB]8601D", style):
            unit = "s" if re.match("DATETIME|.8601DT", style) else "D"
            frame[name] = pd.to_datetime(frame[name], unit=unit, origin="1960-01-01")
    return frame


def statistical_table(part: Part, form: str) -> Table:
    """Return the table in a `Feather`, `Stata`, `SAS` or `SAS transport` file."""
    import pandas as pd
    import pyarrow.feather

    data = io.BytesIO(part.whole())
    try:
        with warnings.catch_warnings(action="ignore"):
            if form == "Feather":
                return loaded_table(part, pyarrow.feather.read_table(data).combine_chunks(), form)
            if form == "Stata":
                frame = pd.read_stata(data)
            elif form == "SAS":
                frame = pd.read_sas(data, format="sas7bdat", encoding="latin-1")
            else:
                frame = _transport(data)
        return loaded_table(part, from_frame(frame.reset_index(drop=True)), form)
    except InputError:
        raise
    except Exception as error:  # pandas passes on whatever unpacking the bytes raises
        raise InputError(f"{part}: not a readable {form} file ({error}). {REPLACE}") from None


def parquet_table(part: Part, head_rows: int) -> Table:
    """Return the table in a Parquet file, which is streamed unless it is itself packed."""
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
    return typed_table(part, names, batches, "Parquet", head_rows)
