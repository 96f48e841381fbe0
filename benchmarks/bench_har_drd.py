"""`har_drd` on 10 and on 100 assets, re-estimated daily, through the command that a user types.

The peer is a plain script that solves each window's regressions afresh.
"""

import json
import os
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bench_runs import ROOT, RVFLOW
from harness import Result, cpu_time

DAYS, WINDOW, LAGS = 2500, 1000, (1, 5, 22)
CONFIG = """
baskets: {b: {path: rcov.parquet, units: percent}}
studies: {s: {basket: b, models: [har_drd], window: 1000}}
"""
FORECASTS = "results/studies/s/forecasts/b/har_drd.parquet"


def simulated(n: int) -> np.ndarray:
    """Return the lower triangles of daily matrices from a factor with persistent volatilities."""
    rng = np.random.default_rng(n)
    logs = 3 * pd.DataFrame(rng.normal(size=(DAYS, n + 1))).ewm(alpha=0.03, adjust=False).mean()
    betas, days = rng.uniform(0.5, 1.2, n), []
    for volatilities in np.exp(logs.to_numpy() / 2):
        shocks = rng.normal(size=(390, n + 1)) * volatilities / np.sqrt(390)
        returns = shocks[:, :1] * betas + shocks[:, 1:]
        days.append((returns.T @ returns)[np.triu_indices(n)])
    return np.array(days)


def plain(window: np.ndarray, n: int) -> np.ndarray:
    """Return one window's forecast: a log-HAR for each variance, and one for the correlations."""

    def regressors(values: np.ndarray) -> np.ndarray:
        sums = np.cumsum(np.vstack([0 * values[:1], values]), axis=0)
        return np.stack([(sums[22:] - sums[22 - lag : -lag]) / lag for lag in LAGS], axis=-1)

    i, j = np.triu_indices(n)
    y, variances = np.log(window[:, i == j]), np.empty(n)
    for k, own in enumerate(regressors(y).swapaxes(0, 1)):
        x = np.column_stack([np.ones(len(own)), own])
        slopes, (squares,), *_ = np.linalg.lstsq(x[:-1], y[22:, k])
        variances[k] = np.exp(x[-1] @ slopes + squares / (len(x) - 1) / 2)
    correlations = window / np.exp((y[:, i] + y[:, j]) / 2)
    mean = correlations.mean(axis=0)
    x = regressors(correlations - mean)
    stacked = x[:-1].reshape(-1, len(LAGS))
    slopes = np.linalg.solve(stacked.T @ stacked, (correlations[22:] - mean).ravel() @ stacked)
    return (mean + x[-1] @ slopes) * np.sqrt(variances[i] * variances[j])


def timed(folder: Path, *targets: str) -> float:
    """Return the CPU seconds of `rvflow run`."""
    env = os.environ | {"PYTHONPATH": str(ROOT / "workflow/scripts")}
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [*RVFLOW, "run", *targets, "--cores", "1"]
    subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def measured(folder: Path, n: int, few: float | None) -> Result:
    """Time the forecasts, once the file has been read, and then the rest of the run."""
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text(CONFIG)
    values, dates = simulated(n), pd.Index(pd.bdate_range("2010-01-04", periods=DAYS), name="date")
    pd.DataFrame(values, dates).add_prefix("v").reset_index().to_parquet(folder / "rcov.parquet")
    reading = timed(folder, "results/covariances/b.parquet")
    seconds, rest = timed(folder, FORECASTS), timed(folder)

    origins = DAYS - WINDOW + 1
    each, theirs = cpu_time(lambda: plain(values[-WINDOW:], n))
    ours = pd.read_parquet(folder / FORECASTS, filters=[("origin", "==", dates[-1])])
    gap = np.abs(ours["forecast"] / theirs - 1).max()
    assert gap < 1e-8
    record = json.loads(next(folder.glob("results/lineage/**/forecasts/b/*.json")).read_text())
    note = (
        f"Peak memory {record['process_peak_mb']:,.0f} MB; the forecasts take "
        f"{(folder / FORECASTS).stat().st_size / 1e6:.1f} MB. Reading the file before costs "
        f"{reading:.1f} s, and losses, portfolios and the report after {rest:.1f} s. The peer is "
        f"timed on one window, where the two agree to {gap:.0e}."
    )
    note = (
        f"{seconds / few:.1f} times the cost of 10 assets, with start-up. {note}" if few else note
    )
    work = f"`har_drd` on {n} assets and {DAYS:,} days, {origins:,} daily estimations"
    return Result(work, "numpy, window by window", seconds, each * origins, 10 if few else 1, note)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        measured(Path(scratch, "warming"), 2, None)
        yield (few := measured(Path(scratch, "few"), 10, None))
        yield measured(Path(scratch, "many"), 100, few.seconds)
