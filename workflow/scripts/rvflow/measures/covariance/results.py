"""A basket's result files: writing them a few days at a time, and reading them back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from numpy.typing import NDArray

from rvflow.core.arrays import Floats
from rvflow.core.files import PathLike, atomic, read_csv, read_json, spreadsheet_text, write_csv
from rvflow.measures.covariance.account import Account, MatrixDay
from rvflow.measures.covariance.matrices import betas, correlations

_ROWS_A_GROUP = 100_000
_KEYS = ["date", "asset_1", "asset_2"]


@dataclass(frozen=True)
class Covariances:
    """A basket's kept days: a matrix for each of `dates`, with rows in the order of `assets`.

    `daily` has a row a day and a column an asset: `rv` and, where they are known, `return`,
    `open_to_close` and further measures. `summary` is the content of `summary.json`.
    """

    dates: NDArray[np.datetime64]
    assets: list[str]
    matrices: Floats
    daily: dict[str, Floats] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)


def long_columns(days: Sequence[MatrixDay]) -> dict[str, Floats]:
    """Return the days' values for each pair of assets, with correlations and betas from `rcov`."""
    stacks = {name: np.array([day.matrices[name] for day in days]) for name in days[0].matrices}
    rcov = stacks["rcov"]
    stacks = {"rcov": rcov, "correlation": correlations(rcov), "beta": betas(rcov)} | stacks
    return {name: stack.ravel() for name, stack in stacks.items()}


def _tables(days: Iterator[MatrixDay], assets: list[str]) -> Iterator[pa.Table]:
    n, names = len(assets), pa.array(assets)
    while some := list(islice(days, max(_ROWS_A_GROUP // n**2, 1))):
        dates = np.array([day.number for day in some], np.int32).repeat(n * n)
        pairs = np.tile(np.indices((n, n), np.int32).reshape(2, -1), len(some))
        keys = [pa.array(dates, pa.date32()).cast(pa.timestamp("us"))]
        keys += [pa.DictionaryArray.from_arrays(codes, names) for codes in pairs]
        yield pa.table(dict(zip(_KEYS, keys, strict=True)) | long_columns(some))


def write_matrices(path: PathLike, days: Iterable[MatrixDay], assets: list[str]) -> None:
    """Write a row for each day and ordered pair of assets."""
    tables = _tables(iter(days), assets)
    first = next(tables)
    # Without Arrow's own schema, readers get the names as plain text.
    style = {"use_dictionary": _KEYS, "write_statistics": ["date"], "store_schema": False}
    style["compression"] = {
        name: "zstd" if name in _KEYS else "none" for name in first.schema.names
    }
    with atomic(path) as scratch, pq.ParquetWriter(scratch, first.schema, **style) as file:
        for table in chain([first], tables):
            file.write_table(table)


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


def load_matrices(path: PathLike, n: int, column: str = "rcov") -> Floats:
    """Return one column of a basket of n assets, as a matrix for each day."""
    file = pq.ParquetFile(path)
    values, at = np.empty(file.metadata.num_rows), 0
    for batch in file.iter_batches(columns=[column], use_threads=False):
        values[at : at + len(batch)] = batch[column].to_numpy()
        at += len(batch)
    return values.reshape(-1, n, n)


def load_covariances(files: Mapping[str, Any]) -> Covariances:
    """Read a basket's `covariances` and `assets` and, if it is among the files, its `summary`."""
    summary = read_json(files["summary"]) if "summary" in files else {}
    table = read_csv(files["assets"])
    n = int((table["date"] == table["date"][0]).sum())
    first_row = next(pq.ParquetFile(files["covariances"]).iter_batches(n, columns=["asset_2"]))
    daily = {name: table[name].to_numpy(float).reshape(-1, n) for name in table.columns[2:]}
    dates = np.array(table["date"][::n], "M8[D]")
    matrices = load_matrices(files["covariances"], n)
    return Covariances(dates, first_row["asset_2"].to_pylist(), matrices, daily, summary)
