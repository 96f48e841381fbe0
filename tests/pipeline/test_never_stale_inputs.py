"""Events, calendars, `risk` and baskets: after each edit, the next run equals a fresh one.

A result is stale when its task rests on something that its record does not name. So edits come one
at a time, since a second could hide that the first went unseen, and each task is also run alone.
"""

import copy
import os
import random
import shutil
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from portfolio.matrix_tools import heavy_days, write_basket
from rvflow.cli import main
from rvflow.core import code
from rvflow.pipeline import job, planning
from rvflow.pipeline.plan import Plan
from rvflow.pipeline.records import files_in
from workflow_tools import Project, write_daily

FEW_DRAWS = {"mcs": {"draws": 100}}
MARKET = {"kind": "simulated", "days": 62, "ticks_per_day": 150, "factor": "f"}
EVENTS = {"x": "one.csv", "y": "two.csv", "z": "one.csv"}
RISK = {"levels": [0.1], "warm_up": 20, "horizons": [1, 2]}
STUDY = {"window": 50, "refit_every": 20, "losses": ["qlike"], **FEW_DRAWS}
CONFIGS = {
    "risk": {
        "series": {"a": {"kind": "daily", "path": "a.csv", "units": "decimal", "events": EVENTS}},
        "studies": {
            "s": STUDY
            | {"series": ["a"], "window": 110, "horizons": [1], "detail": []}
            | {"models": ["auto", {"model": "har", "calendar": ["events"]}, "riskmetrics"]}
            | {"risk": RISK}
        },
    },
    "files": {
        "baskets": {"b": {"path": "rcov.csv", "returns": "returns.csv"}},
        "studies": {"s": STUDY | {"basket": "b", "window": 60, "models": ["ewma", "riskmetrics"]}},
    },
    "members": {
        "series": {
            "p": MARKET | {"events": {"x": "one.csv"}},
            "q": dict(MARKET),
            "r": dict(MARKET),
        },
        "baskets": {"b": {"series": ["p", "q", "r"]}},
        "studies": {
            "s": STUDY | {"basket": "b", "models": [{"model": "har_drd", "variances": "auto"}]}
        },
    },
}


def write_series(folder, seed):
    write_daily(folder / "a.csv", seed, 160)
    table = pd.read_csv(folder / "a.csv")
    table["logreturn"] = table["rv"] ** 0.5 * np.random.default_rng(seed + 1).normal(size=160)
    table.to_csv(folder / "a.csv", index=False)


def write_events(folder, seed, name="one.csv"):
    days = pd.bdate_range("2014-01-01", "2022-01-01")[seed % 11 :: 11]
    pd.DataFrame({"date": days}).to_csv(folder / name, index=False)


def write_matrices(folder, seed):
    write_basket(folder, heavy_days(80, 3, seed)[0], heavy_days(80, 3, 0)[1])


def write_returns(folder, seed):
    write_basket(folder, heavy_days(80, 3, 2)[0], heavy_days(80, 3, seed)[1])


def remove(name):
    return lambda folder, seed: (folder / name).unlink()


# An edit is a function of the folder, or a key with its new value. Those in a list come in turn.
EDITS = {
    "risk": [
        [write_series],
        [write_events],
        [remove("one.csv"), remove("a.csv"), write_series, write_events],
        [("series.a.events.z", "two.csv"), ("series.a.events.z", ["2020-03-04", "2020-09-01"])],
        [("series.a.session", {"calendar": "XLON"})],
        [("series.a.holidays", [])],
        [("studies.s.risk.levels", [0.2])],
        [("studies.s.risk", False), ("studies.s.risk", RISK)],
        [("studies.s.risk.horizons", [1])],
        [("studies.s.risk.positions", ["short"])],
        [("studies.s.risk.distributions", {"har": "normal"})],
        [("studies.s.risk.returns", "none"), ("studies.s.risk.returns", "return")],
    ],
    "files": [
        [write_matrices, write_returns],
        [remove("returns.csv"), remove("rcov.csv"), write_matrices],
        [("baskets.b.assets", ["a0", "a1", "a2"])],
        [("baskets.b.drop_days", ["2010-02-01"])],
        [("baskets.b.scale", {"rcov": 2})],
        [("studies.s.horizons", [1, 2])],
        [("studies.s.losses", ["frobenius"])],
        [("studies.s.models", [{"model": "ewma", "decay": 0.9}, "vech_har"])],
        [("seed", 2)],
    ],
    "members": [
        [write_events, remove("one.csv"), ("series.p.events", {})],
        [("series.q.drop_days", ["2015-01-14"])],
        [("baskets.b.series", ["p", "r", "q"])],
        [("baskets.b.estimator", "kernel")],
        [
            (
                "studies.s.models",
                [{"model": "har_drd", "variances": {"model": "auto", "use_events": False}}],
            )
        ],
    ],
}


def started(folder, name):
    project = Project(folder, copy.deepcopy(CONFIGS[name]) | {"on_error": "skip"})
    project.write_config()
    for write in (write_series, write_events, write_matrices):
        write(folder, 1)
    write_events(folder, 5, "two.csv")
    assert project.compute()
    assert not (folder / "results/failed").exists()
    return project


def apply(edit, project, rng):
    if callable(edit):
        edit(project.folder, rng.choice([3, 4, 6, 7, 8, 9]) + 11 * rng.randrange(99))
        return
    *path, last = edit[0].split(".")
    keys = project.config
    for key in path:
        keys = keys[key]
    keys[last] = copy.deepcopy(edit[1])


def contents(project):
    """Return the numbers and the matrices. The cause of a failure may name the folder."""
    results = project.folder / "results"
    files = project.numbers()
    files |= {path.relative_to(results): path.read_bytes() for path in results.rglob("*.parquet")}
    return {name: data.replace(bytes(project.folder), b".") for name, data in files.items()}


@pytest.mark.parametrize("name", CONFIGS)
def test_after_each_edit_the_tasks_give_fresh_results(tmp_path, name):
    rng, project = random.Random(0), started(tmp_path / "run", name)
    edits = [edit for some in rng.sample(EDITS[name], len(EDITS[name])) for edit in some]
    for step, edit in enumerate(edits):
        before, folder = contents(project), str(project.folder)
        apply(edit, project, rng)
        due = {name for name in project.due() if not name.endswith(("tables", "pages"))}
        verdict = main(["verify", folder])
        assert project.compute()
        assert main(["clean", folder, "--yes"]) == 0
        assert main(["verify", folder]) == 0, edit
        assert all(name.endswith(("tables", "pages")) for name in project.due()), edit

        without = shutil.ignore_patterns("results", "resources")
        fresh = shutil.copytree(project.folder, tmp_path / f"fresh{step}", ignore=without)
        assert Project(fresh, project.config).compute()
        after = contents(project)
        assert after == contents(Project(fresh)), edit
        assert due or after.items() <= before.items(), edit
        # Of a series that was skipped, `verify` judges the keys, and not files that were absent.
        if any(name.parts[0] == "failed" for name in before):
            assert verdict == 1 or callable(edit), edit
        elif any(after.get(name, data) != data for name, data in before.items()):
            assert verdict == 1, edit


def modules_of(files):
    """Return the library's files that these import, as a code digest takes them."""
    found, pending = set(files), list(files)
    while pending:
        new = code._source(pending.pop())[1] - found
        found |= new
        pending += new
    return found


def run_alone(task, home, folder):
    """Run a task where there are only the files that it names. Return the files of its calls."""
    called = set()
    with chdir(home):
        for file in map(Path, files_in(task.reads())):
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            os.link(file, folder / file)
    folder.mkdir(exist_ok=True)

    def note(frame, event, argument):
        called.add(frame.f_code.co_filename)

    with chdir(folder):
        run = job._script(task.script)
        sys.settrace(note)
        try:
            run(task)
        finally:
            sys.settrace(None)
    return {Path(file) for file in called if file.startswith(str(code.PACKAGE))}


@pytest.mark.parametrize("name", CONFIGS)
def test_a_task_needs_only_the_files_and_the_code_that_its_record_names(
    tmp_path, monkeypatch, name
):
    project, roots = started(tmp_path / "run", name), {}

    def digest(files):
        roots[code.digest(files)] = files
        return code.digest(files)

    planning.script.cache_clear()
    monkeypatch.setattr(planning, "digest", digest)
    with chdir(project.folder):
        jobs = [
            each
            for each in Plan(project.config).jobs
            if not each.rule.endswith(("exhibits", "report"))
        ]
    for number, task in enumerate(task for each in jobs for task in each.tasks):
        folder = tmp_path / str(number)
        assert run_alone(task, project.folder, folder) <= modules_of(roots[task.code]), task.name
        with chdir(folder):
            for file in files_in(task.outputs.values()):
                assert Path(file).read_bytes() == (project.folder / file).read_bytes(), file
