import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pytest

from rvflow.cli import main
from workflow_tools import ROOT, Project, run, write_daily

PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "mungekey", "unshare", "ip")
ISOLATED = ("unshare", "--net", "--mount")
# This Slurm has no accounting database, and the test should not wait long between polls.
WITHOUT_ACCOUNTING = (
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "1", "--latency-wait", "5"),
)


def why_not():
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        return f"needs a Slurm of its own (slurm-wlm, munge, iproute2); not found: {missing[0]}"
    if os.geteuid() or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        return "needs root, to give Slurm its own network and mount namespaces"
    return None


def project(folder, chunk_size):
    folder.mkdir()
    write_daily(folder / "a.csv", 1)
    models = ["har", "es", "combination"]
    monte_carlo = {"replications": 4, "chunk_size": chunk_size}
    studies = {
        "race": {"series": ["a"], "models": models, "window": 250, "horizons": [1]},
        "simulation": {"paper": "oomen2001", "series": [], "monte_carlo": monte_carlo},
    }
    return Project(
        folder, {"series": {"a": {"kind": "daily", "path": "a.csv"}}, "studies": studies}
    )


def test_slurm_gives_the_local_results_although_a_job_is_cancelled(tmp_path):
    if reason := why_not():
        pytest.skip(reason)
    local, cluster = project(tmp_path / "local", 4), project(tmp_path / "cluster", 2)
    local.run()
    profile = ("--profile", ROOT / "workflow/profiles/slurm", *WITHOUT_ACCOUNTING)
    with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
        script = Path(__file__).with_name("one_node_slurm.sh")
        run(*ISOLATED, "bash", script, state, "timeout", 900, *cluster.command(*profile))
        states = Path(state, "jobs.txt").read_text().split()

    assert states.count("CANCELLED") == 1
    # Fits, forecasts, MCS, two chunks and three pages: the six model jobs take two submissions.
    assert states.count("COMPLETED") == 8
    assert cluster.numbers() == local.numbers()
    draws = "results/studies/simulation/monte_carlo/replications.parquet"
    pd.testing.assert_frame_equal(*(pd.read_parquet(p.folder / draws) for p in (local, cluster)))
    assert main(["verify", str(cluster.folder)]) == 0
    assert cluster.planned() == set()
