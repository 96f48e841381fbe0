"""Proietti's study on 21 indices, through Snakemake, from daily files to the report.

The time is the CPU time of Snakemake and all its jobs, with a warm numba cache. The series are the
Oxford-Man indices under RVFLOW_DATA, or simulated where that is unset.

It takes about three minutes. RVFLOW_BENCH_SCALE=1 sets the 21 series against 210 rather than 2, in
about ten more.
"""

import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from numpy.lib.stride_tricks import sliding_window_view

import plain_proietti as plain
from harness import Result, cpu_time

ROOT = Path(__file__).resolve().parents[1]
INDICES = 21
SAMPLED = 30  # consecutive windows of each sampled series


def series_entries(folder, count):
    """Return `count` entries of `series`, and what they are."""
    found = sorted(
        Path(os.environ.get("RVFLOW_DATA", folder), "daily/oxford_man_v03").glob("*.rda")
    )
    if found:
        paths = [str(path.resolve()) for path in islice(cycle(found), count)]
        return [{"path": path, "end": "2015-10-01"} for path in paths], "Oxford-Man indices"
    dates = pd.bdate_range("2000-01-03", periods=plain.DAYS, name="date")
    for k in range(count):
        pd.DataFrame({"rv": np.exp(plain.simulated_log_rv(k))}, dates).to_csv(folder / f"{k}.csv")
    return [{"path": f"{k}.csv"} for k in range(count)], "Simulated daily files"


def child_seconds(command):
    """Return the CPU time of a command and of all the processes that it starts."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def workflow(folder, count):
    """Run the study on `count` series in a new folder; return its CPU time and what it ran on."""
    folder.mkdir()
    entries, data = series_entries(folder, count)
    series = {f"s{k}": {"kind": "daily"} | entry for k, entry in enumerate(entries)}
    config = {"series": series, "studies": {"p": {"paper": "proietti2016", "series": list(series)}}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "1"]
    seconds = child_seconds(
        [*command, "--directory", folder, "--configfile", folder / "config.yaml"]
    )
    assert (folder / "results/report/index.html").is_file()
    return seconds, data


def plain_script(folder, count):
    """Return the plain script's CPU time, from a sample of its work, and its largest departure.

    It is charged for its imports, forecasts and confidence sets, but for no file, table or figure.
    """
    results = folder / "results"
    samples = [np.log(pd.read_csv(results / f"measures/s{k}.csv")["rv"]) for k in range(count)]
    windows = [sliding_window_view(y.to_numpy(), plain.WINDOW) for y in samples]
    sampled, per_window, per_set, gap = range(0, count, 7), [], [], 0.0
    for k in sampled:
        rows, seconds, losses = slice(len(windows[k]) // 2, len(windows[k]) // 2 + SAMPLED), 0.0, []
        for model, forecaster in plain.FORECASTERS.items():
            ours = pd.read_csv(results / f"studies/p/forecasts/s{k}/{model}.csv")
            spent, forecasts = cpu_time(partial(forecaster, windows[k][rows]), repeats=2)
            gap = max(gap, np.abs(ours["forecast"][rows] - forecasts).max())
            seconds += spent
            losses.append((ours["actual"] - ours["forecast"]).dropna() ** 2)
        per_window.append(seconds / SAMPLED)
        spent, p_values = cpu_time(partial(plain.mcs, np.column_stack(losses)), repeats=1)
        ours = pd.read_csv(results / f"studies/p/mcs/s{k}.csv")["p_value"]
        assert np.abs(ours - p_values).max() < 0.05, (ours, p_values)
        per_set.append(spent)
    assert gap < 5e-3, gap
    imports = child_seconds([sys.executable, plain.__file__])
    total = imports + np.mean(per_window) * sum(map(len, windows)) + np.mean(per_set) * count
    return total, f"forecasts within {gap:.0e}; peer timed on {SAMPLED * len(sampled)} windows"


def scaling(seconds):
    """Compare the times of two runs, given by their number of series."""
    few, many = sorted(seconds)
    return Result(
        f"The same study on {many} series",
        f"{many / few:g} times the study on {few}",
        seconds[many],
        seconds[few] * many / few,
        1,
        f"{many / few:g} times the series cost {seconds[many] / seconds[few]:.1f} times the time",
    )


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        workflow(folder / "warm", 1)
        seconds, data = workflow(folder / "whole", INDICES)
        peer_seconds, note = plain_script(folder / "whole", INDICES)
        yield Result(
            f"Proietti's study on {INDICES} series, from daily files to the report",
            "a plain scipy, statsmodels and arch script",
            seconds,
            peer_seconds,
            10,
            f"{data}; {note}",
        )
        other = 10 * INDICES if os.environ.get("RVFLOW_BENCH_SCALE") else INDICES // 10
        yield scaling({INDICES: seconds, other: workflow(folder / "other", other)[0]})
