"""Whole runs, through the command that a user types, against a checkout of release 1.0."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from harness import Result

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "ce46b05"
RVFLOW = [sys.executable, "-P", "-c", "import sys, rvflow.cli; sys.exit(rvflow.cli.main())"]
SERIES = {"a": {"kind": "daily", "path": "a.csv", "units": "decimal"}}
RACE = {"series": SERIES, "studies": {"race": {"series": ["a"]}}}


def write_measures(path: Path, days: int, seed: int = 1) -> None:
    """Write simulated daily measures that let every model of the default race run."""
    rng = np.random.default_rng(seed)
    shocks = pd.Series(rng.normal(size=days))
    level = 6 * shocks.ewm(alpha=0.01, adjust=False).mean() + shocks.ewm(alpha=0.3).mean()
    returns = rng.normal(size=(days, 78)) * np.exp((level.to_numpy()[:, None] - 13.6) / 2)
    measures = {
        "date": pd.bdate_range("2000-01-03", periods=days),
        "rv": (returns**2).sum(axis=1),
        "bv": np.pi / 2 * np.abs(returns[:, 1:] * returns[:, :-1]).sum(axis=1),
        "rq": 26 * (returns**4).sum(axis=1),
        "rs_neg": (np.minimum(returns, 0) ** 2).sum(axis=1),
        "return": returns.sum(axis=1),
    }
    pd.DataFrame(measures).to_csv(path, index=False)


def timed(checkout: Path, folder: Path, cache: Path) -> tuple[float, float]:
    """Return the CPU and wall seconds of `rvflow run` from a checkout."""
    folder.mkdir(exist_ok=True)
    env = {"PYTHONPATH": str(checkout / "workflow/scripts"), "RVFLOW_CACHE": str(cache)}
    used, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    command = [*RVFLOW, "run", "--cores", "2"]
    subprocess.run(command, cwd=folder, env=os.environ | env, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used, time.perf_counter() - began


def agreement(folders: list[Path], pattern: str) -> str:
    """Check that the two runs have the same mean losses, and say how closely."""
    gaps = []
    for path in folders[1].glob(pattern):
        new, old = (pd.read_csv(folder / path.relative_to(folders[1])) for folder in folders)
        both = old.merge(new, on=["horizon", "loss", "model"])
        assert len(both) == len(old)
        gaps.append(np.abs(both["mean_loss_y"] / both["mean_loss_x"] - 1).max())
    assert max(gaps) < 1e-3
    return f"Mean losses agree to {max(gaps):.0e}."


def _with_config(folder: Path, config: dict) -> Path:
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    write_measures(folder / "a.csv", 5400)
    return folder


def _same_race(config: dict, old: Path) -> dict:
    """Return the config with those of today's default models that the release's race ran."""
    ran = set(pd.read_csv(next(old.glob("results/studies/race/mcs/*.csv")))["model"])
    preset = yaml.safe_load((ROOT / "workflow/scripts/rvflow/config/horse_race.yaml").read_text())
    models = [{"model": m} if isinstance(m, str) else m for m in preset["study"]["models"]]
    race = {"models": [model for model in models if model.get("name", model["model"]) in ran]}
    return config | {"studies": config["studies"] | {"race": config["studies"]["race"] | race}}


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        here, release = Path(scratch), Path(scratch, "release")
        subprocess.run(["git", "clone", "--quiet", ROOT, release], check=True)
        subprocess.run(["git", "-C", release, "checkout", "--quiet", RELEASE], check=True)
        ours = partial(timed, ROOT, cache=here / "cache")
        theirs = partial(timed, release, cache=here / "old_cache")

        def compared(work: str, name: str, config: dict, target: float) -> Result:
            old_cpu, old_wall = theirs(old := _with_config(here / f"old_{name}", config))
            cpu, wall = ours(new := _with_config(here / name, _same_race(config, old)))
            note = f"Wall time {wall:.0f} s against {old_wall:.0f} s. "
            note += agreement([new, old], "results/studies/*/mcs/*.csv")
            return Result(work, "release 1.0", cpu, old_cpu, target, note)

        default = yaml.safe_load((release / "config/config.yaml").read_text())
        cold = compared("The default run's studies of 1.0, cold cache", "default", default, 2)
        turns = [(ours(here / "default"), theirs(here / "old_default")) for _ in range(3)]
        wall, old_wall = np.min(turns, axis=0)[:, 1]

        work = "The default race of 1.0 on one daily series of 5,400 days"
        race = [compared(work, turn, RACE, 4) for turn in ("warming", "timed")][-1]
        today = min(ours(_with_config(here / f"today_{turn}", RACE))[0] for turn in range(2))
        yield replace(race, note=f"{race.note} With today's default models: {today:.1f} s.")
        yield cold
        yield Result("The same with nothing to do (wall time)", "release 1.0", wall, old_wall, 2)
