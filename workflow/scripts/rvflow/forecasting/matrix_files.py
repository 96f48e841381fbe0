"""The file of a model's forecast matrices: a row for each entry of each lower triangle."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rvflow.core.arrays import Floats
from rvflow.core.files import PathLike, atomic
from rvflow.models.covariance.vech import pairs, unvech

KEYS = ["origin", "horizon", "target_end", "status"]
"""The columns that are the same for all entries of a matrix."""
ROWS_A_GROUP = 250_000


def _repeated(values: Sequence[str], codes: np.ndarray) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(values, pa.string()))


def _table(rows: pd.DataFrame, vectors: Floats, assets: Sequence[str]) -> pa.Table:
    count, entries = vectors.shape
    first, second = (_repeated(assets, np.tile(side, count)) for side in pairs(len(assets)))
    codes, statuses = pd.factorize(rows["status"])
    columns = {
        "origin": rows["origin"].to_numpy("M8[us]").repeat(entries),
        "horizon": rows["horizon"].to_numpy(np.int32).repeat(entries),
        "target_end": rows["target_end"].to_numpy("M8[us]").repeat(entries),
        "asset_1": first,
        "asset_2": second,
        "forecast": vectors.ravel(),
        "status": _repeated(list(statuses), codes.repeat(entries)),
    }
    return pa.table(columns)


def write_matrices(
    path: PathLike, rows: pd.DataFrame, matrices: Floats, assets: Sequence[str]
) -> None:
    """Write a `MatrixWalk`'s rows and matrices, a few origins at a time and at full precision."""
    horizons, origins, entries = matrices.shape
    step = max(ROWS_A_GROUP // (horizons * entries), 1)

    def group(first: int) -> pa.Table:
        vectors = matrices[:, first : first + step].swapaxes(0, 1).reshape(-1, entries)
        return _table(rows.iloc[first * horizons : (first + step) * horizons], vectors, assets)

    keys = [*KEYS, "asset_1", "asset_2"]
    codecs = dict.fromkeys(keys, "zstd") | {"forecast": "none"}  # its digits do not compress
    options: dict[str, Any] = {
        "use_dictionary": keys,
        "compression": codecs,
        "write_statistics": KEYS[:2],
    }
    options["store_schema"] = False  # so that readers get the names as plain text
    with atomic(path) as scratch, pq.ParquetWriter(scratch, group(0).schema, **options) as file:
        for first in range(0, origins, step):
            file.write_table(group(first))


def read_matrices(
    path: PathLike, assets: int, last: bool = False
) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Yield the `KEYS` and the (rows, n, n) forecasts of a few origins at a time, or the `last`."""
    entries = assets * (assets + 1) // 2
    with pq.ParquetFile(path, read_dictionary=["status"]) as file:
        for group in range(file.num_row_groups)[-1 if last else 0 :]:
            table = file.read_row_group(group, [*KEYS, "forecast"], use_threads=False)
            rows = table.select(KEYS).take(np.arange(0, len(table), entries))
            keys = rows.to_pandas().astype({"status": str})
            yield keys, unvech(table["forecast"].to_numpy().reshape(-1, entries))
