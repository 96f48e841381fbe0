"""`results/intraday/<series>.parquet`: each day's prices on an even grid, and daily activity."""

import json
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from rvflow.core.arrays import Floats, Ints
from rvflow.core.durations import SECOND
from rvflow.core.files import PathLike, atomic
from rvflow.measures.sessions.hours import Hours, stretches

_DAYS_A_GROUP = 32  # A basket holds one group of each of its assets.
_shared_stretches = cache(stretches)  # Assets with the same hours hold them once.


@dataclass(frozen=True)
class IntradayGrid:
    """The kept days of a series, sampled by previous tick every `step` seconds of trading.

    For each of `dates`, `log_prices` runs from the open to the close, `ticks` counts the clean
    prices in each interval, and `opens` is the open in minutes after midnight in `timezone`.
    `activity` has a row for each `minute` of that clock, whether `in_session` or not.
    `hours` has each day's stretches of trading, and `spacing` is that of the bars or stamps, in
    nanoseconds.
    """

    dates: NDArray[np.datetime64]
    step: float
    log_prices: list[Floats]
    ticks: list[NDArray[np.int32]]
    opens: Ints
    timezone: str
    activity: pd.DataFrame
    hours: list[Hours] = field(default_factory=list)
    spacing: int = 1

    def matrix(self) -> tuple[NDArray[np.datetime64], Floats]:
        """Return the dates of the days of the usual length, and their log prices, a row a day."""
        lengths = np.array([len(prices) for prices in self.log_prices])
        usual = np.flatnonzero(lengths == np.bincount(lengths).argmax())
        return self.dates[usual], np.array([self.log_prices[k] for k in usual])


def _nested(days: list[Any]) -> pa.Array:
    offsets = np.cumsum([0, *map(len, days)])
    return pa.LargeListArray.from_arrays(offsets, np.concatenate(days))


def write_grid(path: PathLike, grid: IntradayGrid) -> None:
    """Write the grid as a table with a row a day."""
    about = {
        "step": grid.step,
        "timezone": grid.timezone,
        "activity": grid.activity.to_dict("list"),
        "spacing": grid.spacing,
    }
    columns = {"log_prices": _nested(grid.log_prices), "ticks": _nested(grid.ticks)}
    if grid.hours:
        columns["hours"] = _nested([sum(hours, ()) for hours in grid.hours])
    table = pa.table({"date": grid.dates, "open": grid.opens, **columns})
    with atomic(path) as scratch:
        table = table.replace_schema_metadata({"rvflow": json.dumps(about)})
        # Prices repeat, so Parquet's dictionary leaves little to compress.
        pq.write_table(table, scratch, _DAYS_A_GROUP, compression="none", write_statistics=False)


def _days(column: pa.ChunkedArray) -> list[Any]:
    nested = column.combine_chunks()
    values = nested.values.to_numpy().copy()
    return [values[start:stop] for start, stop in pairwise(nested.offsets.to_pylist())]


def load_grid(path: PathLike) -> IntradayGrid:
    """Read what `write_grid` wrote."""
    table = pq.ParquetFile(path).read(use_threads=False)
    about = json.loads(table.schema.metadata[b"rvflow"])
    return IntradayGrid(
        table["date"].to_numpy(),
        about["step"],
        _days(table["log_prices"]),
        _days(table["ticks"]),
        table["open"].to_numpy(),
        about["timezone"],
        pd.DataFrame(about["activity"]),
    )


@dataclass
class GridDays:
    """A series' grid, a day at a time. Days go by their numbers, and `step` is in nanoseconds."""

    step: int
    spacing: int
    timezone: str
    hours: dict[int, Hours]
    _prices: dict[int, Floats]

    @staticmethod
    def of(grid: IntradayGrid) -> "GridDays":
        """Return the days of a grid that is in memory."""
        numbers = grid.dates.astype(int).tolist()
        hours, prices = (dict(zip(numbers, x, strict=True)) for x in (grid.hours, grid.log_prices))
        return GridDays(round(grid.step * SECOND), grid.spacing, grid.timezone, hours, prices)

    def log_prices(self, day: int) -> Floats:
        """Return a day's prices, from the open to the close."""
        return self._prices[day]


class GridFile(GridDays):
    """The same from a file, of which only the days around the last one asked for are in memory."""

    def __init__(self, path: PathLike) -> None:
        with pq.ParquetFile(path) as file:
            table = file.read(["date", "hours"], use_threads=False)
            self._path, self._metadata = path, file.metadata
        about = json.loads(table.schema.metadata[b"rvflow"])
        self._numbers = table["date"].to_numpy().astype(int).tolist()
        marks = (tuple(day.tolist()) for day in _days(table["hours"]))
        hours = dict(zip(self._numbers, map(_shared_stretches, marks), strict=True))
        step = round(about["step"] * SECOND)
        super().__init__(step, about["spacing"], about["timezone"], hours, {})

    def log_prices(self, day: int) -> Floats:
        """Return a day's prices, from the open to the close."""
        if day not in self._prices:
            group = bisect_left(self._numbers, day) // _DAYS_A_GROUP
            with pa.memory_map(str(self._path)) as mapped:
                file = pq.ParquetFile(mapped, metadata=self._metadata, pre_buffer=False)
                table = file.read_row_group(group, ["log_prices"], use_threads=False)
            numbers = self._numbers[group * _DAYS_A_GROUP :]
            self._prices = dict(zip(numbers, _days(table["log_prices"]), strict=False))
        return self._prices[day]
