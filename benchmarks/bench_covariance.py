"""A basket of 100 assets for a year, at 10,000 ticks a day each, against pandas.

Both sides get the same Series of parsed ticks, which take 4 GB, and return every day's matrix at
three minutes. Neither cleans them. pandas resamples each asset's whole year at once, which is three
times as fast as a day at a time.

A run goes another way: each series is cleaned and measured whether or not there is a basket, and
leaves its prices at each minute. The second row is the task that takes those to the basket's files.
"""

import runpy
import tempfile
import tracemalloc
from contextlib import chdir
from functools import partial

import numpy as np
import pandas as pd

import rvflow
from harness import Result, cpu_time
from rvflow.core.durations import DAY, HOUR, MINUTE
from rvflow.core.files import write_csv, write_json
from rvflow.core.registry import workflow_folder
from rvflow.measures.covariance.results import load_covariances
from rvflow.measures.estimators.sampling import PricePath, minute_prices
from rvflow.measures.names import MEASURES
from rvflow.measures.ticks.grid import IntradayGrid, write_grid
from rvflow.pipeline.baskets import basket_files
from rvflow.pipeline.tasks import Task

ASSETS, TICKS, SAMPLING, CLEANED = 100, 10_000, "3min", 2
OPEN, LENGTH = 14 * HOUR + 30 * MINUTE, 390 * MINUTE
SESSION = {"timezone": "UTC", "open": "14:30", "close": "21:00"}
ours = partial(rvflow.realized_covariance, sampling=SAMPLING, session=SESSION)


def market(dates):
    """Return Series of prices to the cent. Each asset has its own times, and opens on the bell."""
    rng, days = np.random.default_rng(1), len(dates)
    waits = rng.exponential(size=(days + ASSETS, TICKS)).cumsum(axis=1)
    waits -= waits[:, :1]
    times = (waits * ((LENGTH - 1) / waits[:, -1:])).astype(np.int64)
    walks = (100 + 0.01 * rng.standard_normal(waits.size).cumsum()).round(2).reshape(waits.shape)
    opens, prices = (dates.astype(int) * DAY + OPEN)[:, None], {}
    for k in range(ASSETS):
        stamps = pd.DatetimeIndex((times[k : k + days] + opens).ravel().view("M8[ns]"), copy=False)
        prices[f"s{k}"] = pd.Series(walks[k : k + days].flatten(), stamps, copy=False)
    return prices


def anew(prices):
    """Return the same arrays in new Series: pandas remembers if an index is in order."""
    return {
        name: pd.Series(p.to_numpy(), pd.DatetimeIndex(p.index.to_numpy(), copy=False), copy=False)
        for name, p in prices.items()
    }


def by_pandas(prices):
    """The sample covariances, turned into sums of products."""
    sampled = (p.resample(SAMPLING, closed="right", label="right").last() for p in prices.values())
    table = pd.concat([each.between_time("14:30", "21:00") for each in sampled], axis=1)
    table, matrices = np.log(table.dropna(how="all").ffill()), []
    for _, day in table.groupby(table.index.normalize()):
        r = day.diff().iloc[1:]
        mean = r.to_numpy().mean(axis=0)
        matrices.append(r.cov().to_numpy() * (len(r) - 1) + len(r) * np.outer(mean, mean))
    return np.array(matrices)


def write_series(name, dates, prices):
    """Leave the files of a series' task that a basket reads."""
    opens = dates.astype(int) * DAY + OPEN
    times, values = (x.reshape(len(dates), TICKS) for x in (prices.index.asi8, prices.to_numpy()))
    paths = (PricePath(t - t[0], p, LENGTH) for t, p in zip(times, values, strict=True))
    minutes = [np.log(minute_prices(path)) for path in paths]
    counts = [np.zeros(390, np.int32)] * len(dates)
    hours = [[(start, start + LENGTH)] for start in opens.tolist()]
    grid = IntradayGrid(dates, 60, minutes, counts, opens, "UTC", pd.DataFrame(), hours)
    write_grid(f"{name}.parquet", grid)
    table = {"date": dates.astype(str)} | dict.fromkeys(MEASURES, values[:, -1] / 1e6)
    write_csv(f"{name}.csv", pd.DataFrame(table))
    write_json(f"{name}.json", {"sampling": SAMPLING, "data": "trades", "simulated": True})


def basket_task(names, **rules):
    measure = runpy.run_path(str(workflow_folder() / "scripts/basket_measures.py"))["run"]
    settings = {"rules": rules, "series": [[name, {}] for name in names]}
    parts = {name: [f"{name}.{kind}" for kind in ("csv", "json", "parquet")] for name in names}
    inputs = {"raw": dict.fromkeys(names), "truth": {}}
    return partial(measure, Task("", "", basket_files("bench"), inputs, settings, "bench", parts))


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run(days=252):
    dates = pd.bdate_range("2023-01-02", periods=days).to_numpy("M8[D]")
    prices = market(dates)
    peer_seconds, theirs = cpu_time(lambda: by_pandas(anew(prices)))
    seconds, table = cpu_time(lambda: ours(anew(prices), clean=False, semicovariances=False))
    with_parts, whole = cpu_time(lambda: ours(anew(prices), clean=False))
    np.testing.assert_allclose(table["rcov"], theirs.ravel(), atol=1e-14)
    extra = peak_megabytes(lambda: ours(prices, clean=False)) - whole.memory_usage().sum() / 1e6
    cleaning, _ = cpu_time(lambda: ours({name: prices[name] for name in [*prices][:CLEANED]}), 1)
    work = f"Covariances of {ASSETS} assets on {days} days, from {ASSETS * days * TICKS:,} ticks"
    peer = "pandas `resample` and `cov`"
    note = (
        f"Equal to 1e-14, by `realized_covariance` with `clean=False, semicovariances=False`, in "
        f"{extra:.0f} MB beside its input and result. With the semicovariances, which pandas does "
        f"not compute, it takes {with_parts:.2f} s. With the default cleaning and checks as well, "
        f"it takes {cleaning * ASSETS / CLEANED:.0f} s (timed on {CLEANED} assets)."
    )
    yield Result(work, peer, seconds, peer_seconds, 5, note)

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, each in prices.items():
            write_series(name, dates, each)
        seconds, _ = cpu_time(basket_task(prices))
        written = list(load_covariances(basket_files("bench")).matrices())
        np.testing.assert_allclose(written, theirs, atol=1e-14)
        few, every = (peak_megabytes(basket_task(prices, end=dates[n].item())) for n in (32, -1))
    note = f"Arrays peak at {few:.0f} MB over 33 days, and {every:.0f} MB over all."
    work = "The same in a run, from the measured series to the basket's files"
    yield Result(work, peer, seconds, peer_seconds, 1, note)
