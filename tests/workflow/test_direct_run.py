"""A small `rvflow run` does without Snakemake, and nobody can tell from its results."""

import sys

import pytest

from rvflow.cli import main
from rvflow.direct import small_run
from rvflow.pipeline.plan import Plan
from workflow_tools import Project, run, write_daily

STUDY = {"series": ["a"], "models": ["har", "es"], "window": 300, "horizons": [1]}


def project_in(folder):
    folder.mkdir()
    write_daily(folder / "a.csv", 1)
    series = {"a": {"kind": "daily", "path": "a.csv"}}
    return Project(folder, {"series": series, "studies": {"s": dict(STUDY)}})


def test_it_gives_snakemakes_results_and_each_can_continue_the_other(tmp_path):
    direct, plain = project_in(tmp_path / "direct"), project_in(tmp_path / "plain")
    assert "The report is in" in direct.rvflow("run")
    assert not (direct.folder / ".snakemake/log").exists()
    assert (
        "Making results/studies/s/mcs/a.csv" in (direct.folder / "logs/models/s/a.log").read_text()
    )
    plain.run()
    assert direct.numbers() == plain.numbers()

    before = direct.made_at()
    assert "Nothing to be done" in direct.run()
    assert direct.made_at() == before

    plain.config["studies"]["s"]["window"] = 250
    plain.rvflow("run", "results/studies/s/mcs/a.csv")
    assert plain.table("studies/s/forecasts/a/har.csv")["origin"].nunique() == 151
    assert {name.partition("/")[0] for name in plain.due()} == {"studies", "report"}


def test_numpy_loads_only_after_blas_has_been_given_one_thread():
    run(sys.executable, "-c", "import sys, rvflow.cli; assert 'numpy' not in sys.modules")


def test_a_failure_shows_its_one_cause_and_keeps_what_was_made(tmp_path):
    project = project_in(tmp_path / "short")
    project.config["studies"]["s"]["window"] = 500
    said = project.rvflow("run", status=1)
    assert said.count("Error:") == 1
    assert "500" in said
    assert "Traceback" not in said
    assert "measures/a.csv" not in project.due()


@pytest.mark.parametrize(
    ("stop", "status", "words"),
    [(KeyboardInterrupt, 130, "Interrupted. Run again"), (MemoryError, 1, "out of memory")],
)
def test_a_run_that_is_cut_short_says_so_and_frees_the_folder(
    tmp_path, monkeypatch, capsys, stop, status, words
):
    def cut_short(job, threads):
        raise stop

    project = project_in(tmp_path / "cut")
    monkeypatch.setattr("rvflow.direct.run_with", cut_short)
    monkeypatch.setattr("rvflow.launch.tune_process", lambda: None)
    command = ["run", "-d", str(project.folder), "--configfile", str(project.write_config())]
    assert [main(command), main(command)] == [status, status]
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    "studies",
    [
        {"s": STUDY, "t": STUDY},
        {"s": STUDY | {"models": ["har", {"model": "python", "source": "mine.py:forecast"}]}},
    ],
    ids=["jobs that can run side by side", "the user's code"],
)
def test_other_runs_are_left_to_snakemake(tmp_path, monkeypatch, studies):
    project = project_in(tmp_path / "other")
    monkeypatch.chdir(project.folder)
    (project.folder / "mine.py").write_text("def forecast(data, horizon):\n    return 0.0\n")
    plan = Plan(project.config | {"studies": studies})
    assert small_run(plan, plan.tasks, plan.due()) is None
