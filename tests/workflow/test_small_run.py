"""One small run, and what users then do to it: change, move, damage, kill and trace it."""

import copy
import json
import os
import select
import shutil
import signal
import subprocess
import time
import zipfile

import pytest

from rvflow.cli import main
from rvflow.core.cache import cache_folder
from workflow_tools import BIN, ROOT, Html, Project, broken_links, copy_checkout, run, write_daily

LABEL = "=A&B 5% <script>alert(1)</script> $x_1^$ `rm`"
SHARED = {"studies/s/tables", "report/pages"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_daily(folder / "a.csv", 1)
    write_daily(folder / "b.csv", 2)
    series = {
        "a": {"kind": "daily", "path": "a.csv", "label": LABEL},
        "b": {"kind": "daily", "path": "b.csv"},
    }
    study = {"series": ["a"], "models": ["har", "es"], "window": 250, "horizons": [1, 5]}
    study |= {"label": LABEL, "losses": ["qlike"], "mcs": {"draws": 500}}
    project = Project(folder, {"label": LABEL, "series": series, "studies": {"s": study}})
    project.run()
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "copy")


def command(capsys, *words):
    status = main(list(map(str, words)))
    printed = capsys.readouterr()
    return status, printed.out + printed.err


def test_result_files_keep_their_contract(finished):
    forecasts = finished.table("studies/s/forecasts/a/har.csv")
    assert list(forecasts)[:6] == [
        "origin",
        "horizon",
        "target_end",
        "forecast",
        "actual",
        "status",
    ]
    assert forecasts["actual"].isna().sum() == 1 + 5
    ranked = finished.table("studies/s/mcs/a.csv")
    assert list(ranked)[:5] == ["horizon", "loss", "model", "mean_loss", "p_value"]
    assert list(ranked.groupby("horizon")["p_value"].max()) == [1, 1]
    fit = json.loads((finished.folder / "results/studies/s/fits/a/har.json").read_text())
    assert {"params", "std_errors", "loglik", "nobs", "converged"} <= fit.keys()
    assert len(finished.table("measures/b.csv")) == 400


def test_a_zipped_copy_is_up_to_date_and_then_follows_its_config(finished, tmp_path, capsys):
    archive = shutil.make_archive(tmp_path / "sent", "zip", finished.folder)
    shutil.unpack_archive(archive, tmp_path / "received")
    shutil.rmtree(tmp_path / "received/.snakemake")
    project = Project(tmp_path / "received", copy.deepcopy(finished.config))
    for file in project.folder.glob("results/**/*"):  # as when it was zipped further east
        os.utime(file, (time.time() + 9000,) * 2)
    assert "Nothing to be done" in project.run()
    assert command(capsys, "status", project.folder)[0] == 0

    project.config["studies"]["s"]["window"] = 260
    project.write_config()
    for check in ("status", "verify"):
        status, printed = command(capsys, check, project.folder)
        assert (status, "`window` was 250, and is now 260" in printed) == (1, True)
    before = project.made_at()
    project.run()
    assert len(project.table("studies/s/forecasts/a/har.csv")) == 2 * (400 - 260 + 1)
    assert [command(capsys, check, project.folder)[0] for check in ("status", "verify")] == [0, 0]
    untouched = {name for name, when in project.made_at().items() if when == before[name]}
    assert {"measures/a.csv", "studies/s/fits/a/har.json"} <= untouched


def test_a_changed_window_leaves_measures_and_fits_alone(project):
    project.config["studies"]["s"]["window"] = 260
    own = {"windows/a.json", "forecasts/a/har.csv", "forecasts/a/es.csv", "mcs/a.csv"}
    assert project.due() == {f"studies/s/{name}" for name in own} | SHARED


def test_a_changed_model_option_leaves_the_other_model_alone(project):
    project.config["studies"]["s"]["models"][0] = {"model": "har", "lags": [1, 5]}
    own = {"fits/a/har.json", "forecasts/a/har.csv", "mcs/a.csv"}
    assert project.due() == {f"studies/s/{name}" for name in own} | SHARED


def test_a_changed_label_redoes_only_exhibits(project):
    project.config["series"]["a"]["label"] = "Another"
    assert project.due() == {"series/a/tables"} | SHARED


def test_an_edit_redoes_only_the_tasks_that_import_it_and_a_comment_none(project, tmp_path):
    scripts = copy_checkout(tmp_path / "checkout") / "workflow/scripts"
    status = (
        BIN / "python",
        "-c",
        "from rvflow.cli import main; raise SystemExit(main(['status']))",
    )
    where = {"cwd": project.folder, "env": {"PYTHONPATH": str(scripts)}}
    for name in ("rvflow/sources/detect/layouts.py", "rvflow/models/har/model.py", "forecast.py"):
        text = (scripts / name).read_text().replace('"""', '"""Reworded. ', 1)
        (scripts / name).write_text(f"{text}\n\n# A comment.\n")
    run(*status, **where)
    with (scripts / "rvflow/models/har/model.py").open("a") as module:
        module.write("EDITED = True\n")
    printed = run(*status, **where, status=1)
    assert printed.split("Because")[1].split() == [
        *["the", "code", "that", "makes", "it", "has", "changed:"],
        *("results/studies/s/fits/a/har.json", "results/studies/s/forecasts/a/har.csv"),
    ]


def test_new_content_of_the_same_size_and_an_older_date_is_noticed(project):
    path, before = project.folder / "b.csv", project.table("measures/b.csv")
    size = path.stat().st_size
    write_daily(path, 3)
    os.utime(path, (1e9, 1e9))
    assert path.stat().st_size == size
    assert project.due() == {"measures/b.csv", "series/b/tables", "report/pages"}
    project.run()
    assert not project.table("measures/b.csv").equals(before)
    assert project.due() == set()


def test_a_deleted_table_is_made_again(project):
    (project.folder / "results/studies/s/tables/mcs.tex").unlink()
    assert project.due() == SHARED


def test_a_killed_run_completes_next_time_with_the_same_results(finished, project):
    forecasts = project.folder / "results/studies/s/forecasts/a/har.csv"
    whole = forecasts.read_bytes()
    forecasts.unlink()
    # A pipe in place of the scratch file holds the job in the middle of its write.
    scratch = forecasts.with_name(".har.csv.partial")
    os.mkfifo(scratch)
    reader = os.open(scratch, os.O_RDONLY | os.O_NONBLOCK)
    fcntl = pytest.importorskip("fcntl")
    fcntl.fcntl(reader, fcntl.F_SETPIPE_SZ, 4096)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    running = subprocess.Popen(project.command(), start_new_session=True, **quiet)
    try:
        deadline, written = time.monotonic() + 300, b""
        while not written and time.monotonic() < deadline and running.poll() is None:
            time.sleep(0.1)
            written = os.read(reader, 100) if select.select([reader], [], [], 0)[0] else b""
        assert written == whole[:100]
        assert "another run is using this folder" in project.run(status=1)
    finally:
        os.killpg(running.pid, signal.SIGKILL)
        running.wait()
        os.close(reader)
    scratch.unlink()
    scratch.write_bytes(whole[:5000])
    project.run()
    assert project.numbers() == finished.numbers()
    assert main(["verify", str(project.folder)]) == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(rv=1.0), "'rv' is constant"),
        (
            lambda table: table.assign(rv=table["rv"].mask(table.index == 7, 0)),
            "first on 2020-01-10",
        ),
        (lambda table: table[:100], "100 days, fewer than the window of 250"),
    ],
    ids=["constant", "zero", "short"],
)
def test_data_that_cannot_be_modelled_gets_one_message_and_loses_nothing(project, change, message):
    change(project.table("../a.csv")).to_csv(project.folder / "a.csv", index=False)
    printed = project.rvflow("run", "study_s", status=1)
    assert printed.count(message) == 1
    assert len(printed.splitlines()) <= 4
    assert (project.folder / "results/studies/s/forecasts/a/har.csv").exists()


def test_a_config_typo_stops_the_run_before_any_job(project):
    project.config["studies"]["s"]["horizon"] = 1
    printed = project.run(status=1)
    assert "studies.s.horizon: unknown key 'horizon'. The nearest is 'horizons'" in printed
    assert "Traceback" not in printed
    assert "Building DAG" not in printed


def test_lineage_leads_from_a_figure_to_its_raw_file(finished, capsys):
    figure = finished.folder / "results/studies/s/figures/forecasts_a.pdf"
    status, printed = command(capsys, "lineage", figure, "--json")
    traced = json.loads(printed)
    assert status == 0
    assert [(file["path"], file["state"]) for file in traced["raw_files"]] == [("a.csv", "ok")]
    ranking = next(record for record in traced["records"] if record["script"] == "mcs.py")
    assert (ranking["format_version"], ranking["seed"]) == (1, 1)
    assert ranking["config"]["mcs"]["draws"] == 500
    assert {"python", "rvflow", "numpy", "snakemake"} <= ranking["packages"].keys()
    assert {"git_commit", "code_digest", "run_seconds"} <= ranking.keys()
    text = command(capsys, "lineage", figure)[1]
    assert text.index("mcs/a.csv  ") < text.index("har.csv  ") < text.index("measures/a.csv  ")
    assert text.rstrip().endswith(f"{traced['raw_files'][0]['sha256']}  a.csv")


def test_verify_names_every_altered_missing_and_unrecorded_file(project, capsys):
    assert command(capsys, "verify", project.folder)[0] == 0
    results = project.folder / "results"
    write_daily(project.folder / "b.csv", 3)
    (results / "studies/s/mcs/a.csv").write_text("edited")
    (results / "studies/s/tables/mcs.tex").unlink()
    (results / "studies/s/tables/mine.tex").touch()
    (results / "lineage/studies/s/fits/a/es.json.json").write_text("{}")
    status, printed = command(capsys, "verify", project.folder)
    assert status == 1
    assert {line.split(" (")[0] for line in printed.splitlines()[:-1]} == {
        "altered: b.csv",
        "altered: results/studies/s/mcs/a.csv",
        "missing: results/studies/s/tables/mcs.tex",
        "unrecorded: results/studies/s/tables/mine.tex",
        "unreadable: lineage/studies/s/fits/a/es.json.json",
        "unrecorded: results/studies/s/fits/a/es.json",
    }


def test_verify_names_results_whose_inputs_were_made_again(project, capsys):
    write_daily(project.folder / "b.csv", 3)
    project.run("results/measures/b.csv")
    status, printed = command(capsys, "verify", project.folder)
    assert (status, printed.count("stale: results/series/b/")) == (1, 1)


def test_verify_and_lineage_work_on_an_unzipped_folder(finished, tmp_path, capsys):
    archive = shutil.make_archive(tmp_path / "sent", "zip", finished.folder / "results")
    shutil.unpack_archive(archive, moved := tmp_path / "received")
    assert command(capsys, "verify", moved)[0] == 0
    assert "a.csv" in command(capsys, "lineage", moved / "studies/s/tables/mcs.tex")[1]

    for record in (moved / "lineage").rglob("*.json"):  # as on a machine without the raw data
        record.write_text(record.read_text().replace(str(finished.folder), str(tmp_path / "gone")))
    status, printed = command(capsys, "verify", moved)
    assert (status, "missing: a.csv (an input)" in printed) == (1, True)
    assert command(capsys, "verify", moved, "--results-only")[0] == 0


def test_commands_refuse_what_has_no_records(tmp_path, capsys):
    assert command(capsys, "verify", tmp_path)[0] == 2
    assert "does not exist" in command(capsys, "lineage", tmp_path / "no.csv")[1]


def test_the_report_has_no_broken_link_and_labels_stay_text(finished):
    report = finished.folder / "results/report"
    assert broken_links(report) == []
    for path in report.rglob("*.html"):
        page = Html(path)
        assert "<script>" not in path.read_text()  # the report's own have a source or hold data
        assert LABEL in page.text


def test_snakemakes_own_report_holds_the_exhibits(project):
    project.run("--report", "report.zip")
    report = zipfile.ZipFile(project.folder / "report.zip")
    assert any(name.endswith("forecasts_a.png") for name in report.namelist())
    page = report.read("report/report.html").decode()
    assert '"Data"' in page
    assert "<script>alert(1)" not in page


def test_forcing_a_rule_runs_its_tasks_again(project):
    before = project.made_at()
    project.run("results/measures/b.csv", "--forcerun", "daily_measures")
    assert {name for name, when in project.made_at().items() if when != before[name]} == {
        "measures/b.csv"
    }


def test_a_run_prints_its_stages_findings_and_report_even_from_a_read_only_home(project, tmp_path):
    (tmp_path / "file").touch()  # not even root can write beneath it
    env = {"XDG_CACHE_HOME": str(tmp_path / "file/cache"), "RVFLOW_CACHE": str(cache_folder())}
    project.config["label"] = "Another"
    lines = project.rvflow("run", env=env).splitlines()
    assert lines[0] == "Report: 1 of 1 jobs done"
    assert any("confidence set" in line for line in lines)
    assert lines[-1] == f"The report is in {project.folder / 'results/report/index.html'}"
    assert len(lines) < 20  # a heading and a sentence or two for each question
    assert project.rvflow("run").startswith("Nothing to be done")


def test_the_workflow_can_be_a_module(finished, tmp_path):
    shutil.copy(finished.folder / "b.csv", tmp_path)
    (tmp_path / "Snakefile").write_text(
        "mine = {'series': {'b': {'kind': 'daily', 'path': 'b.csv'}},\n"
        "        'studies': {'s': {'series': ['b'], 'models': ['har'], 'window': 300}}}\n"
        "module volatility:\n"
        f"    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n"
        "    config: mine\n\n"
        "use rule * from volatility as rv_*\n"
    )
    run(BIN / "snakemake", "--cores", "2", cwd=tmp_path)
    assert Project(tmp_path).table("measures/b.csv").equals(finished.table("measures/b.csv"))
    assert broken_links(tmp_path / "results/report") == []
    assert [main([check, str(tmp_path)]) for check in ("status", "verify")] == [0, 0]
