"""A basket's result files: writing them a few days at a time, and reading them back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from numpy.typing import NDArray

from rvflow.core.arrays import Floats
from rvflow.core.files import PathLike, atomic, read_csv, spreadsheet_text, write_csv
from rvflow.measures.covariance.account import Account, MatrixDay
from rvflow.measures.covariance.matrices import betas, correlations

_ROWS_A_GROUP = 100_000
KEYS = ["date", "asset_1", "asset_2"]


@dataclass(frozen=True)
class Covariances:
    """A basket's kept days, whose matrices stay in their `file` until they are asked for.

    `daily` has a row a day and a column an asset: `rv` and, where they are known, `return`,
    `open_to_close` and further measures.
    """

    dates: NDArray[np.datetime64]
    assets: list[str]
    daily: dict[str, Floats]
    file: PathLike

    def matrices(self) -> Iterator[Floats]:
        """Yield each day's `rcov`, with rows in the order of `assets`."""
        n = len(self.assets)
        with pq.ParquetFile(self.file) as file:
            for group in range(file.num_row_groups):
                table = file.read_row_group(group, ["rcov"], use_threads=False)
                yield from table["rcov"].to_numpy().reshape(-1, n, n)


def long_columns(days: Iterable[MatrixDay], most: int) -> tuple[list[int], dict[str, Floats]]:
    """Return the numbers of up to `most` days, and their values for each pair of assets."""
    numbers, columns = list[int](), dict[str, Floats]()
    for t, day in enumerate(islice(days, most)):
        rcov = day.matrices["rcov"]
        each = {"rcov": rcov, "correlation": correlations(rcov), "beta": betas(rcov)} | day.matrices
        columns = columns or {name: np.empty((most, *rcov.shape)) for name in each}
        for name, matrix in each.items():
            columns[name][t] = matrix
        numbers.append(day.number)
    return numbers, {name: stack[: len(numbers)].ravel() for name, stack in columns.items()}


def key_codes(days: int, n: int) -> list[NDArray[np.signedinteger]]:
    """Return each row's place among the days, and those of its two assets among the n."""
    sizes = (days, n, n)
    places = np.ix_(*(np.arange(size, dtype=np.min_scalar_type(-size - 2)) for size in sizes))
    return [np.broadcast_to(each, sizes).ravel() for each in places]


def _tables(days: Iterator[MatrixDay], assets: list[str]) -> Iterator[pa.Table]:
    n, names = len(assets), pa.array(assets)
    while (some := long_columns(days, max(_ROWS_A_GROUP // n**2, 1)))[0]:
        at, *pairs = key_codes(len(some[0]), n)
        keys = [pa.array(np.array(some[0], "M8[D]").astype("M8[us]")[at])]
        keys += [pa.DictionaryArray.from_arrays(codes.astype(np.int32), names) for codes in pairs]
        yield pa.table(dict(zip(KEYS, keys, strict=True)) | some[1])


def write_pairs(path: PathLike, tables: Iterator[pa.Table], keys: list[str]) -> None:
    """Write a row group for each table. The `keys` repeat, and no other column compresses."""
    first = next(tables)
    # Without Arrow's own schema, readers get the names as plain text.
    style = {"use_dictionary": keys, "write_statistics": keys[:2], "store_schema": False}
    style["compression"] = {name: "zstd" if name in keys else "none" for name in first.schema.names}
    with atomic(path) as scratch, pq.ParquetWriter(scratch, first.schema, **style) as file:
        for table in chain([first], tables):
            file.write_table(table)


def write_matrices(path: PathLike, days: Iterable[MatrixDay], assets: list[str]) -> None:
    """Write a row for each day and ordered pair of assets."""
    write_pairs(path, _tables(iter(days), assets), KEYS)


def write_tables(files: Mapping[str, PathLike], account: Account) -> None:
    """Write the assets' daily values and the quality table."""
    write_csv(files["quality"], account.quality().reset_index())
    daily = account.daily().rename(spreadsheet_text, level="asset").reset_index()
    table = pa.Table.from_pandas(daily, nthreads=1)
    table = table.set_column(0, "date", table["date"].cast(pa.date32()))
    # Arrow writes the numbers of a large basket ten times as fast as `write_csv`, and as exactly.
    with atomic(files["assets"]) as scratch, scratch.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        pa.csv.write_csv(table, file, pa.csv.WriteOptions(include_header=False))


def load_covariances(files: Mapping[str, Any]) -> Covariances:
    """Read a basket's `assets`, and name the file of its `covariances`."""
    table = read_csv(files["assets"])
    n = int((table["date"] == table["date"][0]).sum())
    first_row = next(pq.ParquetFile(files["covariances"]).iter_batches(n, columns=["asset_2"]))
    daily = {name: table[name].to_numpy(float).reshape(-1, n) for name in table.columns[2:]}
    dates = np.array(table["date"][::n], "M8[D]")
    return Covariances(dates, first_row["asset_2"].to_pylist(), daily, files["covariances"])
