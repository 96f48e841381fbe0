"""The file of a model's forecast matrices: a row for each entry of each lower triangle."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rvflow.core.arrays import Floats
from rvflow.core.files import PathLike
from rvflow.measures.covariance.results import write_pairs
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

    write_pairs(path, map(group, range(0, origins, step)), [*KEYS, "asset_1", "asset_2"])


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
