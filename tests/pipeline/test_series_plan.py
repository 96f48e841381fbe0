"""Batches, the columns that are known in advance, and what a change re-runs."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from pydantic import TypeAdapter, ValidationError

from measures.tick_tools import CASH_HOURS, NEW_YORK, measure, save, trades
from rvflow.config.series import Series
from rvflow.core.files import read_csv, read_json, write_text
from rvflow.core.registry import project_folder
from rvflow.pipeline.batches import batches, file_sizes
from rvflow.pipeline.records import record_path
from rvflow.pipeline.series import SeriesPlan, available_columns
from rvflow.pipeline.series_jobs import remove_other_batches

NAMES = [f"data/ibm/{day:%Y%m%d}.csv.gz" for day in pd.bdate_range("2010-01-04", periods=2000)]


def validated(**entries):
    return TypeAdapter(dict[str, Series]).validate_python(entries)


@pytest.mark.parametrize("size", [0, 10**6, 10**8])
def test_two_thousand_files_are_a_few_jobs(size):
    found = batches(NAMES, [size] * len(NAMES))
    assert 4 <= len(found) <= 36
    assert sorted(file for files in found.values() for file in files) == NAMES


@pytest.mark.parametrize("count", [1, 32, 33, 190, 191, 192, 193, 2000])
def test_a_new_file_disturbs_one_batch_wherever_it_sorts(count):
    def split(names):
        return {(key, *files) for key, files in batches(names, [0] * len(names)).items()}

    names = NAMES[:count]
    for at in (0, count // 2, count - 1):
        before, after = split(names[:at] + names[at + 1 :]), split(names)
        assert len(before - after) <= 1


def test_the_size_of_very_many_files_is_estimated_from_a_sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [f"{k}.csv" for k in range(3000)]
    for name in names:
        (tmp_path / name).write_text("0123456789")
    assert file_sizes(names[:100]) == [10] * 100
    assert sum(file_sizes(names)) == pytest.approx(30_000, rel=0.2)


def test_large_files_are_read_in_parallel():
    assert len(batches(NAMES[:8], [10**9] * 8)) > 4


@pytest.fixture
def entries(tmp_path):
    (tmp_path / "vix.csv").write_text("date,close\n2024-03-05,15\n2024-03-06,16\n")
    ticks = {"kind": "intraday", "path": save(tmp_path, trades()), "timezone": NEW_YORK}
    return {"ibm": ticks, "vix": {"kind": "daily", "path": str(tmp_path / "vix.csv")}}


def test_the_columns_are_known_in_advance(entries):
    entries["ibm"] |= {"measures": ["bv"], "extra": {"vix": "vix.close"}}
    tables, _ = measure(entries["ibm"]["path"], timezone=NEW_YORK, measures=["bv"])
    assert available_columns("ibm", validated(**entries)) == {*tables.measures, "vix"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"extra": {"vix": "vixx.close"}}, "not a series of the config. The nearest is 'vix'"),
        ({"extra": {"vix": "vix.clsoe"}}, "no column 'clsoe'. The nearest is 'close'"),
        ({"extra": {"old": "ibm.rv"}}, "circle: ibm → ibm"),
        ({"clean": {"quotes": "vix"}}, "not another intraday series"),
        ({"path": "nowhere/*.csv"}, "No file matches"),
    ],
)
def test_bad_references_are_refused_before_any_job(entries, keys, message):
    entries["ibm"] |= keys
    with pytest.raises(ValueError, match=message):
        available_columns("ibm", validated(**entries))


def test_a_series_needs_files():
    with pytest.raises(ValidationError, match="add the key 'path'"):
        validated(ibm={"kind": "intraday"})


def test_each_stage_gets_only_its_own_keys(entries):
    def slices(**keys):
        plan = SeriesPlan("ibm", validated(ibm=entries["ibm"] | keys))
        return plan.reading, plan.measuring()

    reading, measuring = slices()
    assert slices(label="IBM") == (reading, measuring)
    for keys in ({"sampling": "1min"}, {"clean": False}, {"session": CASH_HOURS}):
        assert slices(**keys)[0] == reading
        assert slices(**keys)[1] != measuring
    assert slices(timezone="UTC")[0] != reading


def run(folder, series, *flags):
    """Make the measures, and return the number of jobs of each rule."""
    (folder / "config.yaml").write_text(yaml.safe_dump({"series": series}))
    command = [sys.executable, "-m", "snakemake", "-s", project_folder() / "Snakefile", "-c1"]
    command += ["--configfile", "config.yaml", *flags, "--"]
    command += [f"results/measures/{name}.csv" for name in series]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    jobs = re.findall(r"^(\w+) +(\d+)$", done.stdout + done.stderr, re.MULTILINE)
    return {rule: int(count) for rule, count in jobs if rule != "total"}


def test_the_workflow_redoes_only_what_changed(tmp_path):
    days = pd.bdate_range("2024-01-02", periods=40).date
    frames = [trades([day], n=100, seed=seed) for seed, day in enumerate(days)]
    files = save(tmp_path, *frames[1:])
    ibm = {"kind": "intraday", "path": "*.csv", "timezone": NEW_YORK, "session": CASH_HOURS}
    assert run(tmp_path, {"ibm": ibm}) == {"read_ticks": 2, "intraday_measures": 1}
    os.utime(files[0])
    changed = {"ibm": ibm | {"sampling": "10min"}}
    assert run(tmp_path, changed, "--dry-run") == {"intraday_measures": 1}

    files += save(tmp_path, frames[0], name="earlier")
    assert run(tmp_path, {"ibm": ibm}) == {"read_ticks": 1, "intraday_measures": 1}
    measures = read_csv(tmp_path / "results/measures/ibm.csv")
    expected = measure(files, timezone=NEW_YORK, session=CASH_HOURS)[0].measures
    assert list(measures["rv"]) == list(expected["rv"])


def test_a_simulated_market_is_read_back_and_its_bad_prints_found(tmp_path):
    market = {"kind": "simulated", "days": 60, "ticks_per_day": 500, "bad_prints_per_day": 1}
    run(tmp_path, {"sim": market | {"jumps_per_day": 1}})
    truth = read_csv(tmp_path / "results/simulated/sim/truth.csv")
    quality = read_csv(tmp_path / "results/quality/sim.csv")
    assert list(quality["dropped_bad_price"] + quality["dropped_outlier"]) == list(
        truth["bad_prints"]
    )
    variation = truth["integrated_variance"] + truth["jump_variation"]
    ratio = read_csv(tmp_path / "results/measures/sim.csv")["rv"] / variation
    assert ratio.mean() == pytest.approx(1, abs=0.07)
    assert read_json(tmp_path / "results/quality/sim.json")["simulated"]


def test_the_store_of_a_batch_that_has_split_is_removed_with_its_record(tmp_path):
    stores = [tmp_path / f"results/ticks/ibm/{batch}.ticks" for batch in ("b", "b0", "b1")]
    for path in [*stores, *map(record_path, stores)]:
        write_text(path, "")
    remove_other_batches(list(map(str, stores[1:])))
    assert set(tmp_path.rglob("b*")) == {*stores[1:], *map(record_path, stores[1:])}
