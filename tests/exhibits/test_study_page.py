"""What a study's page must tell its reader."""

import re

import numpy as np
import pytest

import rvflow
from memory_study import MemoryStudy, daily_measures
from rvflow.config import layout
from rvflow.core.files import read_csv, read_json
from rvflow.exhibits.render import figures
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.study_page import write_study_page
from rvflow.pipeline.request import Request
from workflow_tools import Project

KEYS = {"models": ["har", "rm1994"], "window": 100, "horizons": [1], "mcs": {"draws": 100}}
SKIPPED = {"b": {"label": "Bad", "cause": "b.csv, line 7: 'x' is not a number."}}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(figures, "write_figure", lambda *arguments: None)


def study(tables=None, **keys):
    return MemoryStudy(tables or {"a": daily_measures(0, 160)}, "decimal", **KEYS | keys)


class Page:
    def __init__(self, results):
        self.folder = results.path(layout.STUDY)
        write_study_page(results, self.folder / "test.tex", self.folder / "statistics.csv")
        self.manifest = read_json(self.folder / layout.MANIFEST)
        self.notes = {item["name"]: item["note"] for item in self.manifest["exhibits"]}
        self.findings = " ".join(item["text"] for item in self.manifest["findings"])
        self.warnings = [item["text"] for item in self.manifest["findings"] if item["warning"]]

    def table(self, name):
        return read_csv(self.folder / f"tables/{name}.csv")


@pytest.mark.parametrize("paper", [None, "proietti2016"])
def test_a_warning_on_a_series_opens_the_page(paper):
    results = study(paper=paper)
    results.summaries["a"]["warnings"] = ["One bar is absurd."]
    first = Page(results).manifest["findings"][0]
    assert (first["text"], first["warning"], first["of_series"]) == ("A: One bar is absurd.", 1, 1)


def test_many_warnings_become_one_finding_and_a_table_of_all():
    results = study({f"s{k}": daily_measures(k, 160) for k in range(8)})
    for name, summary in results.summaries.items():
        summary["warnings"] = [f"Trouble in {name}."]
    page = Page(results)
    assert page.warnings[0].startswith("There are 8 warnings on the data of S0, S1, S2 and 5 more.")
    assert list(page.table("warnings")["Warning"]) == [f"Trouble in s{k}." for k in range(8)]


@pytest.mark.parametrize("paper", [None, "proietti2016"])
def test_a_flagged_origin_is_announced(paper):
    results = study(paper=paper)
    last = f"{results.dates('a')[-1]:%Y-%m-%d}"
    results.summaries["a"]["flagged_days"] = {last: ["cut short", "undefined: tsrv"]}
    page = Page(results)
    assert f"A: The live forecasts start from {last}, which is flagged: cut short." in page.warnings
    if not paper:
        assert page.table("live")["Flags on the origin"].item() == "cut short"
        assert "cut short" in page.notes["forecasts_a"]


@pytest.mark.parametrize(
    ("paper", "names"),
    [
        (None, "summary mcs by_series losses_a tests_a"),
        ("proietti2016", "table3 mcs"),
        ("varneskov_perron2011", "table8_to_13_a mcs"),
    ],
)
def test_what_could_not_be_tested_says_so_everywhere(paper, names):
    tables = {"a": daily_measures(0, 160), "b": daily_measures(1, 260)}
    keys = {"monte_carlo": False} if paper else {}
    results = study(tables, paper=paper, horizons=[1, 22], **keys)
    page = Page(results)
    assert all("A test needs 10 forecasts" in page.notes[name] for name in names.split())
    assert "Nothing was tested at 22 days for A" in " ".join(page.warnings)
    for pattern in (layout.MCS, layout.TESTS):
        saved = read_csv(results.path(pattern, series="a"))
        assert (saved["tested"] == (saved["horizon"] == 1)).all()
    assert results.mcs("a").query("horizon == 22")["p_value"].isna().all()
    assert page.table("mcs").filter(like="22 days").max(axis=None) == 1


@pytest.mark.parametrize(("freq", "word"), [("W-FRI", "week"), ("BME", "month")])
def test_a_race_speaks_of_the_series_own_periods(freq, word):
    page = Page(study({"a": daily_measures(0, 160, freq=freq)}, horizons=[1, 4]))
    texts = [page.findings, *page.manifest["about"], *page.notes.values()]
    assert f"4 {word}s" in page.findings
    assert [text for text in texts if re.search(r"(?<!calendar )\bdays?\b", text)] == []


def test_a_papers_exhibits_say_what_their_days_are_and_do_not_annualise_wrongly():
    weekly = {"a": daily_measures(0, 160, freq="W-FRI")}
    page = Page(study(weekly, paper="corsi2009", monte_carlo=False, options={"days": 1000}))
    assert "Where it says days, read weeks." in page.notes["table2"]
    assert "520000 for squared decimals" in " ".join(page.warnings)


def with_filled_days():
    table = daily_measures(0, 160).assign(filled=0)
    table.iloc[[120, 159]] = np.nan
    return table.ffill().assign(filled=table["rv"].isna().astype(int))


def test_filled_days_are_marked_and_not_scored():
    results = study({"a": with_filled_days()}, horizons=[1, 5], models=["har", "es", "combination"])
    page = Page(results)
    saved = read_csv(results.path(layout.FORECASTS, series="a", model="combination"))
    five = saved[saved["horizon"] == 5].reset_index()
    assert list(five.index[five["status"].str.contains("filled_origin")]) == [21, 60]
    assert list(five.index[five["status"].str.contains("filled_outcome")]) == [*range(16, 21), 55]
    assert results.mcs("a").groupby("horizon")["days"].max().tolist() == [60 - 2, 56 - 6]
    assert "8 are not scored" in page.findings
    assert "is flagged: filled in" in page.findings


@pytest.mark.parametrize(("keys", "days"), [({}, 60), ({"score_filled": False}, 58)])
def test_proiettis_preset_scores_filled_days(keys, days):
    models = ["har", "fn", "flagima", "ferima"]
    keys |= {"paper": "proietti2016", "models": models, "options": {"variants": True}}
    results = study({"a": with_filled_days()}, **keys)
    assert set(results.mcs("a")["days"]) == {days}
    variant = results.analysis("variants", "a").set_index("model")["mean_loss"]
    assert variant["flagima"] == pytest.approx(results.losses("a", 1, "mse")["flagima"].mean())


@pytest.mark.parametrize("paper", [None, "proietti2016"])
def test_a_skipped_series_is_named_wherever_it_is_missing(paper):
    tables = {"a": daily_measures(0, 160), "b": daily_measures(1, 160)}
    keys = {"detail": ["b", "a"], "targets": {"b": {"transform": "sqrt"}}}
    page = Page(study(tables, skipped=SKIPPED, paper=paper, **keys))
    sentence = "Bad was skipped: b.csv, line 7: 'x' is not a number."
    assert page.warnings[0] == sentence
    whole = [name for name in page.notes if not name.endswith("_a") and name != "skipped"]
    assert len(whole) > 3 and all(sentence in page.notes[name] for name in whole)
    assert page.table("mcs")["caveat"][0] == "Without Bad."


def test_a_study_whose_every_series_is_skipped_has_a_page():
    page = Page(study({"b": daily_measures(1, 160)}, skipped=SKIPPED))
    assert page.manifest["title"] == "Horse race"
    assert list(page.notes) == ["skipped"]


def test_backticks_in_a_label_stay_text():
    page = Page(study(labels={"a": "`x` index"}))
    assert r"\`x\` index" in (page.folder / "tables/live.md").read_text()
    assert "texttt" not in (page.folder / "test.tex").read_text()


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        ({}, True),
        ({"paper": "proietti2016"}, False),
        ({"paper": "proietti2016", "tests": {}}, True),
    ],
)
def test_a_race_has_the_further_tests_and_a_paper_if_it_asks(keys, shown):
    names = ["pairwise", "mincer_zarnowitz", "conditional", "fluctuation", "subsamples"]
    notes = Page(study(**keys)).notes
    assert {f"{name}_a" in notes for name in names} == {shown}


def test_an_empty_subsample_is_announced():
    page = Page(study(tests={"subsamples": {"Crisis": ["2008-09-01", "2009-03-31"]}}))
    assert "The subsample Crisis holds no forecast. Check its dates." in page.warnings
    assert "in Crisis at 1 day: the forecasts are too few" in page.notes["subsamples_a"]


def test_a_file_that_lacks_origins_and_a_negative_loss_are_shown_for_what_they_are(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    daily_measures(0, 260).to_csv("a.csv")
    har = rvflow.forecast(daily_measures(0, 260), transform="log", window=100)
    har[["origin", "horizon", "forecast"]][7:-1].to_csv("theirs.csv", index=False)
    (tmp_path / "own.py").write_text("def low(forecast, actual): return abs(forecast - actual) - 9")
    keys = KEYS | {"series": ["a"], "losses": [{"name": "low", "source": "own.py:low"}]}
    keys["models"] = [{"model": "rm1994", "theta": 0.999}, {"model": "file", "path": "theirs.csv"}]
    series = {"a": {"kind": "daily", "path": "a.csv"}}
    project = Project(tmp_path, {"series": series, "studies": {"s": keys}})
    assert project.compute()
    (job,) = (j for j in Request([project.write_config()]).plan.jobs if j.rule == "study_exhibits")
    results = StudyResults(job.tasks[-1].settings)
    results.path = lambda pattern: tmp_path / pattern.format(study="s")
    page = Page(results)
    for name in ("summary", "mcs", "losses_a", "tests_a", "pairwise_a", "fluctuation_a"):
        assert "Origins lost: 7 at 1 day" in page.notes[name]
    assert "theirs is the better of the two models" in page.findings
    assert "has no ratio" in page.notes["summary"]
    assert "of those that have a live forecast" in page.notes["live"]
    assert "nan" not in page.findings


def test_a_series_that_stands_in_for_a_skipped_one_has_no_further_tests():
    results = study()
    results._planned = ["b"]
    left_out = {item["name"]: item["reason"] for item in Page(results).manifest["left_out"]}
    assert "under 'detail'" in left_out["pairwise_a"]
    assert "losses_a" not in left_out
