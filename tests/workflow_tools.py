"""Running the workflow as a user does, in a folder of the test's own."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import chdir
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import yaml

from rvflow.pipeline.job import run_tasks
from rvflow.pipeline.request import Request

ROOT = Path(__file__).parents[1]
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")
BIN = Path(sys.executable).parent


def write_daily(path, seed, days=400):
    """Write a persistent, simulated variance. Every seed gives a file of the same size."""
    noise = pd.Series(np.random.default_rng(seed).normal(size=days))
    rv = np.exp(-9 + 2 * noise.ewm(alpha=0.1).mean() + 0.3 * noise.to_numpy()[::-1])
    table = pd.DataFrame({"date": pd.bdate_range("2020-01-01", periods=days), "rv": rv})
    table.to_csv(path, index=False, float_format="%.8f")


def copy_checkout(folder):
    for name in ("workflow", "config", "envs", "profiles"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Snakefile", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    return folder


def run(*command, cwd=None, env=None, status=0):
    """Run a command, check its status, and return all that it printed."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def environment(folder, requirement):
    """Install into a new environment, which borrows the dependencies but not the checkout."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    run(
        folder / "bin/python",
        *PIP,
        "install",
        *OFFLINE,
        "--ignore-installed",
        requirement,
        env={"PYTHONPATH": ""},
    )
    return packages / "rvflow"


@dataclass
class Project:
    """A working directory and its config. Without one, the default config runs."""

    folder: Path
    config: dict = field(default_factory=dict)
    checkout: Path = ROOT

    def write_config(self):
        self.folder.mkdir(exist_ok=True)
        path = self.folder / "test.yaml"
        path.write_text(yaml.safe_dump(self.config, sort_keys=False))
        return path

    def command(self, *arguments):
        path = self.write_config()
        given = ["--configfile", path] if self.config else []
        where = ["--snakefile", self.checkout / "Snakefile", "--directory", self.folder]
        return [BIN / "snakemake", *given, *where, "--cores", "2", *arguments]

    def run(self, *arguments, status=0):
        return run(*self.command(*arguments), status=status)

    def rvflow(self, command, *arguments, status=0, env=None):
        """Type an rvflow command in the folder."""
        words = [command, *arguments, "--configfile", self.write_config()]
        return run(BIN / "rvflow", *words, cwd=self.folder, status=status, env=env)

    def due(self):
        """Return the first output of each task that is out of date."""
        request = Request([self.write_config()])
        with chdir(self.folder):
            return {name.removeprefix("results/") for name in request.plan.due()}

    def compute(self, keep_going=False):
        """Run the tasks up to the confidence sets in this process, which is quicker than a run."""
        request = Request([self.write_config()], keep_going=keep_going)
        with chdir(self.folder):
            plan = request.plan
            request.save()
            jobs = [job for job in plan.jobs if not job.rule.endswith(("exhibits", "report"))]
            go_on = plan.skip or keep_going
            return all(run_tasks(replace(job, go_on=go_on, skip=plan.skip)) for job in jobs)

    def made_at(self):
        """Return when each task last ran, by its first output."""
        records = (json.loads(p.read_text()) for p in self.folder.glob("results/lineage/**/*.json"))
        return {r["outputs"][0]["path"].removeprefix("results/"): r["finished"] for r in records}

    def copy(self, folder):
        shutil.copytree(self.folder, folder)
        return Project(
            folder, yaml.safe_load(yaml.safe_dump(self.config, sort_keys=False)), self.checkout
        )

    def table(self, name):
        return pd.read_csv(self.folder / "results" / name)

    def numbers(self):
        """Return the bytes of every CSV and JSON result."""
        results = self.folder / "results"
        files = (p for p in results.rglob("*") if p.suffix in (".csv", ".json", ".txt"))
        names = (path.relative_to(results) for path in files)
        return {n: (results / n).read_bytes() for n in names if n.parts[0] != "lineage"}


class Html(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.ids, self.tags, self.text = [], [], set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("href", "src")]
        self.ids += [value for name, value in attrs if name == "id"]

    def handle_data(self, data):
        self.text += data


def broken_links(report):
    """Return each link or image of a report that leads nowhere, or out of its folder."""
    pages = {path.resolve(): Html(path) for path in report.rglob("*.html")}
    assert len(pages) > 2
    broken = []
    for path, page in pages.items():
        for link in set(page.links) - {"data:,"}:
            file, _, anchor = link.partition("#")
            goal = (path.parent / unquote(file.partition("?")[0])).resolve() if file else path
            inside = goal.is_relative_to(report.resolve()) and goal.is_file()
            if not inside or (anchor and pages[goal].ids.count(anchor) != 1):
                broken.append((path.name, link))
    return broken
