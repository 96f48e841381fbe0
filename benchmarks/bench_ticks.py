"""A file of trades a day, through `rvflow run` to all measures; then one more day's file.

`python benchmarks/bench_ticks.py 5` does it with that many million ticks in place of 50. It needs
55 MB of scratch space for each million.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv

from harness import Result

TICKS_A_DAY = 100_000
FIRST_DAY = "2020-01-06"
CONFIG = """
series:
  x:
    kind: intraday
    path: ticks/*.csv
    timezone: America/New_York
    session: {timezone: America/New_York, open: "09:30", close: "16:00"}
"""
RESULTS = ("measures/x.csv", "quality/x.csv", "quality/x.json", "intraday/x.parquet")
RVFLOW = [
    str(Path(sys.executable).with_name("rvflow")),
    *["run", "results/measures/x.csv", "--configfile", "config.yaml", "--cores", "2"],
]
QUERY = """
set threads = 2;
copy (
    with grid as (
        select (epoch_us(timestamp) + 299999999) // 300000000 as point,
               arg_max(price, timestamp) as price
        from read_csv('ticks/*.csv') group by point
    ), returns as (
        select point // 288 as day,
               ln(price / lag(price) over (partition by point // 288 order by point)) as r
        from grid
    )
    select sum(r * r) as rv from returns group by day order by day
) to 'duckdb.csv'
"""
DUCKDB = [sys.executable, "-c", f"import duckdb; duckdb.sql({QUERY!r})"]


class Cost(NamedTuple):
    """Seconds, and the peak memory in MB of the largest process."""

    wall: float
    cpu: float
    memory: float


@cache
def _one_day(seed: int) -> bytes:
    """Return a day of trades as text: a random walk in cents, with bid-ask bounce."""
    rng = np.random.default_rng(seed)
    offsets = np.sort(rng.choice(23_400_000_000, TICKS_A_DAY, replace=False))
    offsets[0] = 0
    stamps = np.datetime64(f"{FIRST_DAY}T09:30", "us") + offsets
    walk = np.cumsum(rng.normal(0, 0.01 / TICKS_A_DAY**0.5, TICKS_A_DAY))
    prices = (100 * np.exp(walk) + rng.choice([-0.005, 0.005], TICKS_A_DAY)).round(2)
    table = pa.table({"t": stamps, "p": prices, "s": rng.integers(1, 1000, TICKS_A_DAY)})
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=False))
    return sink.getvalue().to_pybytes()


def _write_days(folder: Path, numbers: range) -> None:
    """Write a file for each of these weekdays, by repeating five days under new dates."""
    (folder / "ticks").mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(CONFIG)
    dates = pd.bdate_range(FIRST_DAY, periods=numbers.stop).strftime("%Y-%m-%d")
    for k in numbers:
        rows = _one_day(k % 5).replace(FIRST_DAY.encode(), dates[k].encode())
        (folder / "ticks" / f"{dates[k]}.csv").write_bytes(b"timestamp,price,size\n" + rows)


def _cost(folder: Path, command: list[str]) -> Cost:
    with (log := folder / "terminal.txt").open("w") as terminal:
        began = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=terminal, stderr=terminal)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - began
    assert process.returncode == 0, log.read_text()
    megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / megabyte)


def _fresh_run(folder: Path) -> Cost:
    for made in ("results", ".snakemake"):
        shutil.rmtree(folder / made, ignore_errors=True)
    return _cost(folder, RVFLOW)


def _memory_of_all(folder: Path) -> float:
    """Return the peak MB of a fresh run's processes together, with shared pages counted once."""
    shutil.rmtree(folder / "results")
    run, peak = psutil.Popen(RVFLOW, cwd=folder, stderr=subprocess.DEVNULL), 0
    while run.poll() is None:
        with suppress(psutil.Error):
            every = [each.memory_full_info() for each in (run, *run.children(recursive=True))]
            peak = max(peak, sum(getattr(each, "pss", each.rss) for each in every))
        time.sleep(0.1)
    assert run.returncode == 0
    return peak / 1e6


def _one_more_day(folder: Path, days: int) -> tuple[Cost, float]:
    """Add a file to a finished run. Check it against a fresh one, whose memory is returned too."""
    _write_days(folder, range(days, days + 1))
    cost = _cost(folder, RVFLOW)
    continued = [(folder / "results" / name).read_bytes() for name in RESULTS]
    memory = _memory_of_all(folder)
    assert continued == [(folder / "results" / name).read_bytes() for name in RESULTS]
    return cost, memory


def run(millions: float = 50) -> Iterator[Result]:
    days = round(millions * 1e6 / TICKS_A_DAY)
    with tempfile.TemporaryDirectory() as scratch:
        short, long = Path(scratch, "short"), Path(scratch, "long")
        _write_days(short, range(days // 10))
        _fresh_run(short)
        after_few, _ = _one_more_day(short, days // 10)

        _write_days(long, range(days))
        # The best of three turns each, which also leaves out the scanner's compilation.
        turns = [(_fresh_run(long), _cost(long, DUCKDB)) for _ in range(3)]
        first, peer = map(min, zip(*turns, strict=True))
        ours, theirs = (
            pd.read_csv(long / name)["rv"] for name in ("results/measures/x.csv", "duckdb.csv")
        )
        more, memory = _one_more_day(long, days)
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)
    assert memory < 500, f"{memory:.0f} MB"
    yield Result(
        f"{millions:g} million ticks in {days} files, through `rvflow run`, to all measures "
        "(wall time)",
        "DuckDB on two threads, RV alone",
        first.wall,
        peer.wall,
        1 / 1.25,
        f"RV equal to 1e-9. CPU {first.cpu:.1f} s against {peer.cpu:.1f} s; "
        f"peak memory of all processes {memory:,.0f} MB against {peer.memory:,.0f} MB",
    )
    yield Result(
        "One more day's file, to the measures (wall time)",
        "The first run",
        more.wall,
        first.wall,
        4,
        f"The same bytes as a fresh run. CPU {more.cpu:.1f} s. After a tenth of the days it takes "
        f"{after_few.wall:.1f} s, and {after_few.cpu:.1f} s of CPU",
    )


if __name__ == "__main__":
    for result in run(*map(float, sys.argv[1:])):
        print(f"{result.work}: {result.seconds:.1f} s. {result.peer}: {result.peer_seconds:.1f} s.")
        print(result.note)
