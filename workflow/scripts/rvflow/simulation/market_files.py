"""The simulated market as a vendor would deliver it: trade files with a few bad prints."""

import math
from itertools import groupby
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from rvflow.core.errors import InputError
from rvflow.core.files import PathLike, atomic, write_text
from rvflow.core.seeds import generator
from rvflow.simulation.market import MarketDay, simulate
from rvflow.simulation.market_options import OPEN, Market, file_name

_SCHEMA = pa.schema({"timestamp": pa.timestamp("ms"), "price": pa.float64(), "size": pa.int64()})
_DIGITS = 7
_LARGEST_LOG_PRICE = 100
_SLIPS = (0.0, 0.1, 10.0)


def _rows(day: MarketDay, rate: float, rng: np.random.Generator) -> tuple[pa.Table, int]:
    """Return the day's rows, and how many of them are bad prints, each midway between trades."""
    if np.abs(day.log_prices).max() > _LARGEST_LOG_PRICE:
        raise InputError(
            f"By {day.date} the simulated price is too large or too small to write. "
            "Lower `volatility`, `vol_of_vol`, `jump_size` or `days`."
        )
    times, sizes, prices = day.milliseconds, day.sizes, np.exp(day.log_prices)
    room = np.flatnonzero(np.diff(times) > 1) + 1
    at = np.sort(rng.choice(room, min(rng.poisson(rate), len(room)), replace=False))
    decimals = _DIGITS - 1 - math.floor(math.log10(prices[0]))
    if len(at):
        times = np.insert(times, at, (times[at - 1] + times[at]) // 2)
        prices = np.insert(prices, at, prices[at] * rng.choice(_SLIPS, len(at)))
        sizes = np.insert(sizes, at, 100)
    stamps = np.datetime64(f"{day.date}T{OPEN}", "ms") + times.astype("timedelta64[ms]")
    return pa.table([stamps, prices.round(decimals), sizes], schema=_SCHEMA), len(at)


def write_market(market: Market, seed: int, name: str, folder: PathLike, truth: PathLike) -> None:
    """Write `market.file_names()` into `folder`, in New York time, and each day's truth."""
    lines = ["date,integrated_variance,jump_variation,jumps,trades,bad_prints"]
    lines[0] += ",factor_exposure" * bool(market.factor)
    style = pyarrow.csv.WriteOptions(include_header=False)
    for file, days in groupby(simulate(market, seed, name), lambda day: file_name(day.date)):
        with atomic(Path(folder, file)) as scratch, scratch.open("wb") as handle:
            handle.write(",".join(_SCHEMA.names).encode() + b"\n")
            for day in days:
                rng = generator(seed, "market", name, day.date, "bad prints")
                rows, bad = _rows(day, market.bad_prints_per_day, rng)
                pyarrow.csv.write_csv(rows, handle, style)
                lines.append(
                    f"{day.date},{day.integrated_variance!r},{day.jump_variation!r},"
                    f"{day.jumps},{len(day.sizes)},{bad}"
                    + f",{day.factor_exposure!r}"
                    * bool(market.factor)
                )
    write_text(truth, "\n".join(lines) + "\n")
