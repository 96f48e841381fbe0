"""A basket of 100 assets for a year, at 10,000 ticks a day each, against pandas.

Both sides start from the same clean ticks, in memory, and end with every day's matrix at three
minutes. Parsing and cleaning are in neither: `bench_ticks.py` times them. Both take logarithms
after sampling; a run has them already, for the series' own measures.

rvflow takes the two steps of a run. A series' task puts each day on its one-minute grid and writes
that, whether or not there is a basket. The basket's own task then reads the grids, and also
computes semicovariances, checks the eigenvalues, and writes its four files.
"""

import runpy
import tempfile
import time
import tracemalloc
from collections import Counter
from contextlib import chdir, contextmanager

import numpy as np
import pandas as pd

from harness import Result
from rvflow.core.durations import DAY, HOUR, MINUTE
from rvflow.core.files import write_csv, write_json
from rvflow.core.registry import workflow_folder
from rvflow.measures.covariance import estimators
from rvflow.measures.covariance.results import load_covariances
from rvflow.measures.estimators.sampling import PricePath, minute_prices
from rvflow.measures.names import MEASURES
from rvflow.measures.ticks.grid import IntradayGrid, write_grid
from rvflow.pipeline.baskets import basket_files
from rvflow.pipeline.tasks import Task

ASSETS, TICKS, SAMPLING = 100, 10_000, "3min"
OPEN, LENGTH = 14 * HOUR + 30 * MINUTE, 390 * MINUTE
spent = Counter()


@contextmanager
def timed(name):
    began = time.process_time()
    yield
    spent[name] += time.process_time() - began


def ticks(asset, days):
    """Return times since the open and prices to the cent, a row a day. Each day opens on time."""
    rng = np.random.default_rng(asset)
    waits = rng.random((days, TICKS)).cumsum(axis=1)
    waits -= waits[:, :1]
    times = (waits * ((LENGTH - 1) / waits[:, -1:])).astype(np.int64)
    return times, (100 + 0.03 * (rng.random((days, TICKS)) - 0.5).cumsum(axis=1)).round(2)


def write_series(name, dates, times, prices):
    """Leave the files of a series' task that a basket reads."""
    opens = dates.astype(int) * DAY + OPEN
    with timed("grids"):
        paths = (PricePath(t, p, LENGTH) for t, p in zip(times, prices, strict=True))
        minutes = [np.log(minute_prices(path)) for path in paths]
        counts = [np.zeros(390, np.int32)] * len(dates)
        hours = [[(start, start + LENGTH)] for start in opens.tolist()]
        grid = IntradayGrid(dates, 60, minutes, counts, opens, "UTC", pd.DataFrame(), hours)
        write_grid(f"{name}.parquet", grid)
    table = {"date": dates.astype(str)} | dict.fromkeys(MEASURES, prices[:, -1] / 1e6)
    write_csv(f"{name}.csv", pd.DataFrame(table))
    write_json(f"{name}.json", {"sampling": SAMPLING, "data": "trades", "simulated": True})


def resampled(prices):
    return prices.resample(SAMPLING, closed="right", label="right").last()


def covariance(sampled):
    """The sample covariance, turned into the sum of products."""
    r = np.log(sampled.ffill()).diff().iloc[1:]
    return r.cov().to_numpy() * (len(r) - 1) + len(r) * np.outer(r.mean(), r.mean())


def basket_task(names, **rules):
    settings = {"rules": rules, "series": [[name, {}] for name in names]}
    settings["labels"] = dict(zip(names, names, strict=True))
    parts = {name: [f"{name}.{kind}" for kind in ("csv", "json", "parquet")] for name in names}
    inputs = {"raw": dict.fromkeys(names), "truth": {}}
    return Task("", "", basket_files("bench"), inputs, settings, "bench", parts)


def peak_megabytes(measure, task):
    tracemalloc.start()
    measure(task)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(days):
    dates = pd.bdate_range("2023-01-02", periods=days).to_numpy("M8[D]")
    names, by_day, by_year, first_day = [f"s{k}" for k in range(ASSETS)], [], [], []
    for k, name in enumerate(names):
        times, prices = ticks(k, days)
        write_series(name, dates, times, prices)
        first_day.append(PricePath(times[0].copy(), np.log(prices[0]), LENGTH))
        stamps = (times + (dates.astype(int) * DAY + OPEN)[:, None]).view("M8[ns]")
        each_day = [pd.Series(p, t) for t, p in zip(stamps, prices, strict=True)]
        with timed("a day at a time"):
            by_day.append(list(map(resampled, each_day)))
        whole = pd.Series(prices.ravel(), stamps.ravel())
        with timed("a year at a time"):
            by_year.append(resampled(whole).between_time("14:30", "21:00"))
    with timed("a day at a time"):
        theirs = [covariance(pd.concat(day, axis=1)) for day in zip(*by_day, strict=True)]
    with timed("a year at a time"):
        table = pd.concat(by_year, axis=1).dropna(how="all")
        again = [covariance(day) for _, day in table.groupby(table.index.normalize())]

    measure = runpy.run_path(str(workflow_folder() / "scripts/basket_measures.py"))["run"]
    with timed("basket"):
        measure(basket_task(names))
    ours = load_covariances(basket_files("bench")).matrices
    np.testing.assert_allclose([theirs, again], [ours, ours], atol=1e-14)

    peaks = [
        peak_megabytes(measure, basket_task(names, end=dates[n - 1].item())) for n in (33, days)
    ]
    for name in ("kernel", "preaveraged", "hayashi_yoshida"):
        with timed(name):
            estimators.from_ticks(first_day, [name], None, 0.8)

    work = f"Covariances of {ASSETS} assets on {days} days, from {ASSETS * days * TICKS:,} ticks"
    daily, yearly, both = "a day at a time", "a year at a time", spent["grids"] + spent["basket"]
    peer = "pandas `resample` and `cov`, "
    memory = f"Arrays peak at {peaks[0]:.0f} MB over 33 days, and {peaks[1]:.0f} MB over all."
    from_ticks = (
        f"From all ticks, one day takes {spent['kernel']:.2f} s by the kernel, "
        f"{spent['preaveraged']:.2f} s pre-averaged and {spent['hayashi_yoshida']:.2f} s by HY."
    )
    yield Result(work, peer + daily, both, spent[daily], 5, "Equal to 1e-14.")
    yield Result(work, peer + yearly, both, spent[yearly], 5, from_ticks)
    alone = "Of that, the basket's own task, which starts from the series' grids"
    yield Result(alone, peer + daily, spent["basket"], spent[daily], 5, memory)


def run(days=252):
    spent.clear()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield from compare(days)
