"""Series that fail, warnings as errors, and results that the config no longer asks for."""

import json

import pandas as pd
import pytest

from rvflow.cli import main
from rvflow.core.errors import InputError
from workflow_tools import Html, Project, broken_links, write_daily

NAMES = ["a", "short", "corrupt", "absent", "prices", "b"]
CAUSES = {
    "short": "fewer than the window of 100",
    "corrupt": "line 152",
    "absent": "No file matches",
    "prices": "no column 'rv'",
}


@pytest.fixture
def project(tmp_path):
    for seed, name in enumerate(["a", "b", "corrupt"]):
        write_daily(tmp_path / f"{name}.csv", seed, 160)
    write_daily(tmp_path / "short.csv", 9, 60)
    table = pd.read_csv(tmp_path / "corrupt.csv", dtype=str)
    table[["date"]].assign(close=100 + table.index % 7).to_csv(tmp_path / "prices.csv", index=False)
    table.loc[150, "rv"] = "0.0x01"
    table.to_csv(tmp_path / "corrupt.csv", index=False)
    series = {name: {"kind": "daily", "path": f"{name}.csv"} for name in NAMES}
    study = {"series": NAMES, "models": ["har", "ar"], "window": 100, "horizons": [1]}
    study |= {"losses": ["qlike"], "mcs": {"draws": 100}}
    return Project(tmp_path, {"series": series, "studies": {"s": study}})


def only(project, *names):
    project.config["series"] = {name: {"kind": "daily", "path": f"{name}.csv"} for name in names}
    project.config["studies"]["s"]["series"] = list(names)
    return project


def ranked(project):
    return {path.stem for path in project.folder.glob("results/studies/s/mcs/*.csv")}


def test_skipped_series_cost_the_others_nothing_and_are_named_everywhere(project):
    project.config["on_error"] = "skip"
    printed = project.rvflow("run")
    assert ranked(project) == {"a", "b"}
    first_page = Html(project.folder / "results/report/index.html").text
    for name, cause in CAUSES.items():
        assert printed.count(f"series '{name}'") == 1
        assert cause in printed
        assert cause in first_page
        assert name in (project.folder / "results/studies/s/tables/mcs.md").read_text()
    assert broken_links(project.folder / "results/report") == []
    assert "Nothing to be done" in project.run()
    assert "Skipped: series 'short'" in project.rvflow("status")
    assert "no problems" in project.rvflow("verify")


def test_keep_going_gives_the_other_series_their_report_and_still_fails(project):
    printed = only(project, "a", "short").rvflow("run", "-k", status=1)
    assert ranked(project) == {"a"}
    assert CAUSES["short"] in printed
    assert CAUSES["short"] in Html(project.folder / "results/report/index.html").text
    assert "it failed" in project.rvflow("status", status=1)


def test_a_series_that_lacks_a_models_measure_has_one_cause_until_the_model_goes(project):
    table = pd.read_csv(project.folder / "a.csv")
    table.assign(rq=table["rv"] ** 2 * (2 + table.index % 3)).to_csv(
        project.folder / "a.csv", index=False
    )
    only(project, "a", "b").config["on_error"] = "skip"
    project.config["studies"]["s"]["models"] = ["har", "harq"]
    assert project.compute()
    assert {note.read_text() for note in project.folder.glob("results/failed/**/*.txt")} == {
        "it has no 'rq', which harq needs. Add it to the series, or remove the model."
    }
    project.config["studies"]["s"]["models"] = ["har", "ar"]
    assert project.compute()
    assert ranked(project) == {"a", "b"}


def test_a_series_that_fails_leaves_nothing_of_the_keys_that_it_had(project):
    only(project, "a", "b").config["on_error"] = "skip"
    project.config["series"]["b"]["events"] = {"x": ["2020-03-04", "2021-03-04"]}
    assert project.compute() and (project.folder / "results/events/b.csv").exists()
    project.config["series"]["b"] = {"kind": "daily", "path": "absent.csv"}
    assert project.compute() and not (project.folder / "results/events/b.csv").exists()
    assert main(["verify", str(project.folder)]) == 0


def test_without_skip_a_bad_series_is_an_error(project):
    with pytest.raises(InputError, match=r"series\.(absent|corrupt)"):
        project.compute()
    assert not only(project, "short", "a").compute()
    assert ranked(project) == {"a"}


def test_a_series_that_is_skipped_keeps_no_old_result_and_returns_when_mended(project):
    only(project, "a", "b").config["on_error"] = "skip"
    assert project.compute()
    good, before = project.numbers(), project.made_at()
    write_daily(project.folder / "b.csv", 1, 60)
    assert project.compute()
    assert ranked(project) == {"a"}
    assert not list(project.folder.glob("results/studies/s/forecasts/b/*"))
    write_daily(project.folder / "b.csv", 1, 160)
    assert project.compute()
    assert project.numbers() == good
    assert project.made_at()["studies/s/mcs/a.csv"] == before["studies/s/mcs/a.csv"]


def test_strict_makes_a_warning_an_error(project):
    table = pd.read_csv(project.folder / "a.csv")
    table.drop(range(30, 60)).to_csv(project.folder / "a.csv", index=False)
    assert only(project, "a").compute()
    (warning,) = json.loads((project.folder / "results/quality/a.json").read_text())["warnings"]
    project.config["strict"] = True
    assert not project.compute()
    assert warning in (project.folder / "results/failed/measures/a.csv.txt").read_text()


def test_dropped_series_and_models_are_left_over_until_they_are_cleaned(project, capsys):
    assert only(project, "a", "b").compute()
    (project.folder / "results/mine.txt").write_text("not the workflow's")
    only(project, "a").config["studies"]["s"]["models"] = ["har"]
    (project.folder / "b.csv").unlink()
    write_daily(project.folder / "a.csv", 5, 160)
    assert project.compute()

    assert main(["verify", str(project.folder)]) == 1
    problems, hint, _ = capsys.readouterr().out.splitlines()
    assert (problems, "rvflow clean" in hint) == ("unrecorded: results/mine.txt", True)
    assert main(["clean", str(project.folder)]) == 0
    listed = capsys.readouterr().out.splitlines()[:-1]
    assert {"results/measures/b.csv", "results/studies/s/forecasts/a/ar.csv"} <= set(listed)
    assert all((project.folder / name).exists() for name in listed)

    assert main(["clean", str(project.folder), "--yes"]) == 0
    assert not any((project.folder / name).exists() for name in listed)
    assert not (project.folder / "results/studies/s/forecasts/b").exists()
    assert (project.folder / "results/mine.txt").exists()
    assert all(name.endswith(("tables", "pages")) for name in project.due())


def test_clean_keeps_the_studies_that_only_leaves_aside(project, capsys):
    studies = only(project, "a").config["studies"]
    studies["t"] = studies["s"]
    assert project.compute()
    project.config["only"] = "s"
    assert project.compute()
    assert main(["clean", str(project.folder)]) == 0
    assert "asks for every result" in capsys.readouterr().out


def test_verify_compares_a_folder_without_its_data_with_its_config(project, capsys):
    assert only(project, "a").compute()
    (project.folder / "a.csv").unlink()
    assert main(["verify", str(project.folder), "--results-only"]) == 0
    project.config["studies"]["s"]["models"][0] = {"model": "har", "lags": [1, 5]}
    project.write_config()
    assert main(["verify", str(project.folder), "--results-only"]) == 1
    assert "`lags` was unset, and is now [1, 5]" in capsys.readouterr().out


def test_a_record_cannot_have_a_users_file_deleted(project):
    assert only(project, "a").compute()
    path = project.folder / "results/lineage/measures/a.csv.json"
    record = json.loads(path.read_text())
    names = ["b.csv", "results/../short.csv"]
    record["outputs"] += [record["outputs"][0] | {"path": name} for name in names]
    path.write_text(json.dumps(record))
    write_daily(project.folder / "a.csv", 5, 160)
    assert project.compute()
    assert all((project.folder / name).exists() for name in names)
