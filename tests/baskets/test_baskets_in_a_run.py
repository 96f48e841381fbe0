"""Baskets in a config: their files, staleness, failures and page."""

import json
import shutil
from contextlib import chdir
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from rvflow.core.errors import InputError
from rvflow.core.files import read_csv, read_json
from rvflow.exhibits.basket.page import write_basket_page
from rvflow.measures.covariance.results import load_covariances
from rvflow.pipeline.baskets import basket_files
from workflow_tools import Project

MARKET = {"kind": "simulated", "days": 6, "ticks_per_day": 500, "factor": "f"}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    series = {"a": MARKET, "b": MARKET | {"drop_days": ["2015-01-07"]}, "c": MARKET}
    config = {"series": series, "baskets": {"trio": {"series": ["a", "b", "c"]}}}
    config["baskets"]["duo"] = {"series": ["a", "c"], "asset_measures": ["continuous", "rk"]}
    project = Project(tmp_path_factory.mktemp("baskets") / "run", config)
    assert project.compute()
    return project


def loaded(project, name="trio"):
    with chdir(project.folder):
        files = basket_files(name)
        basket = load_covariances(files)
        more = {"matrices": np.array([*basket.matrices()]), "summary": read_json(files["summary"])}
        return SimpleNamespace(**vars(basket), **more)


def test_the_files_hold_the_series_own_measures(done):
    table = pd.read_parquet(done.folder / "results/covariances/trio.parquet")
    assert list(table)[:4] == ["date", "asset_1", "asset_2", "rcov"]
    assert len(table) == 5 * 9 and table["truth"].gt(0).all()
    basket = loaded(done)
    own = read_csv(done.folder / "results/measures/a.csv")
    kept = own.drop(2)
    assert basket.matrices[:, 0, 0].tolist() == kept["rv"].tolist()
    for name in ("bv", "rq", "rs_pos", "rs_neg", "open_to_close"):
        np.testing.assert_allclose(basket.daily[name][:, 0], kept[name])
    for name in ("continuous", "rk"):
        assert loaded(done, "duo").daily[name][:, 0].tolist() == own[name].tolist()
    # The return after a day that another asset lacks spans both days.
    np.testing.assert_allclose(basket.daily["return"][:, 0], np.log(kept["close"]).diff())
    assert basket.summary["left_out_by_asset"] == {"lacking": {"b": 1}}


def test_returns_run_between_shared_closes_and_allow_for_splits(done, tmp_path):
    project = done.copy(tmp_path / "run")
    early = {"timezone": "America/New_York", "open": "09:30", "close": "14:00"}
    project.config["series"]["a"] = MARKET | {"splits": {"2015-01-09": 2}}
    project.config["series"]["c"] = MARKET | {"session": early}
    assert project.compute()
    basket = loaded(project)
    grid = pd.read_parquet(project.folder / "results/intraday/a.parquet").drop(2)
    expected = np.diff([prices[270] for prices in grid["log_prices"]]) + np.log([1, 1, 2, 1])
    np.testing.assert_allclose(basket.daily["return"][1:, 0], expected)


def test_returns_keep_the_move_over_a_break_that_the_measures_leave_out(done, tmp_path):
    project = done.copy(tmp_path / "run")
    hours = {"timezone": "America/New_York", "open": "09:30", "close": "16:00"}
    lunch = {"session": hours | {"breaks": [["13:00", "14:00"]]}, "break_return": False}
    project.config["series"]["a"] = MARKET | lunch
    project.config["series"]["c"] = MARKET | {"session": hours | {"close": "12:00"}}
    assert project.compute()
    grid = pd.read_parquet(project.folder / "results/intraday/a.parquet")
    expected = np.diff([prices[150] for prices in grid["log_prices"]])
    np.testing.assert_allclose(loaded(project, "duo").daily["return"][1:, 0], expected)


def test_a_new_label_measures_nothing_again(done, tmp_path):
    project = done.copy(tmp_path / "run")
    project.config["series"]["a"] = MARKET | {"label": "Index"}
    assert not {"covariances/trio.parquet", "baskets/trio/epps.csv"} & {*project.due()}


def test_a_changed_key_reruns_the_basket_alone_even_without_the_tick_store(done, tmp_path):
    project = done.copy(tmp_path / "run")
    shutil.rmtree(project.folder / "results/ticks")
    assert "covariances/trio.parquet" not in project.due()
    project.config["baskets"]["trio"] |= {"estimator": "kernel", "measures": ["realized"]}
    assert "covariances/trio.parquet" in project.due() and "measures/a.csv" not in project.due()
    assert project.compute()
    table = pd.read_parquet(project.folder / "results/covariances/trio.parquet")
    assert table["realized"].tolist() == loaded(done).matrices.ravel().tolist()
    assert not np.allclose(table["rcov"], table["realized"], atol=0)


def test_under_skip_a_basket_goes_without_a_failed_series_or_fails_alone(done, tmp_path, caplog):
    project = done.copy(tmp_path / "run")
    project.config["on_error"] = "skip"
    project.config["series"]["c"] = {"kind": "intraday", "path": "gone.csv"}
    project.config["baskets"] |= {"file": {"path": "gone.csv"}}
    assert project.compute()
    basket, failed = loaded(project), project.folder / "results/failed/covariances"
    assert basket.assets == ["a", "b"]
    assert "The basket goes without c, which failed." in basket.summary["warnings"]
    assert "since 'c' failed" in (failed / "duo.parquet.txt").read_text()
    assert "No file matches" in (failed / "file.parquet.txt").read_text()
    assert "basket 'duo': " in caplog.text and "series 'c': " in caplog.text


def test_our_own_results_are_a_ready_made_basket_that_stands_alone(done, tmp_path):
    files = {key: str(done.folder / path) for key, path in basket_files("trio").items()}
    entry = {"path": files["covariances"], "returns": files["assets"]}
    project = Project(tmp_path / "run", {"baskets": {"again": entry}})
    assert project.compute()
    assert not (project.folder / "results/measures").exists()
    before, after = loaded(done), loaded(project, "again")
    np.testing.assert_array_equal(after.matrices, before.matrices)
    np.testing.assert_array_equal(after.daily["return"], before.daily["return"])


def test_a_group_stands_for_its_series_and_only_keeps_the_chosen_basket(done, tmp_path):
    path = str(done.folder / "results/simulated/{symbol}/trades/*.csv")
    stocks = {"kind": "intraday", "path": path, "timezone": "America/New_York"}
    config = {
        "series": {"stocks": stocks, "other": MARKET},
        "baskets": {"all": {"series": ["stocks"]}, "rest": {"series": ["stocks-a", "other"]}},
        "studies": {"race": {"basket": "all"}},
        "only": "race",
    }
    due = Project(tmp_path / "run", config).due()
    measured = {name for name in due if name.startswith(("measures", "covariances"))}
    assert measured == {"covariances/all.parquet", *(f"measures/stocks-{s}.csv" for s in "abc")}


def test_the_page_labels_simulated_data(done, tmp_path):
    files = basket_files("trio") | {"epps": "results/baskets/trio/epps.csv"}
    files = {key: done.folder / file for key, file in files.items()}
    write_basket_page(tmp_path, "Trio", files, {"a": "Index"})
    assert "Index" in (tmp_path / "tables/assets.csv").read_text()
    page = json.loads((tmp_path / "exhibits.json").read_text())
    names = [each["name"] for each in page["exhibits"]]
    assert names == ["assets", "heat_map", "over_time", "epps", "quality"]
    assert {each["caveat"] for each in page["exhibits"]} == {"Simulated data."}
    assert "the 3 assets of “Trio” (simulated) range from" in page["findings"][0]["text"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"baskets": {"x": {"series": ["a", "bb"]}}}, "baskets.x.series: 'bb' is not a series"),
        ({"baskets": {"x": {"series": ["a"]}}}, "at least 2 assets"),
        ({"baskets": {"x": {"series": ["a", "a"]}}}, "stands twice"),
        ({"baskets": {"x": {"serie": ["a", "b"]}}}, "nearest is 'series'"),
        ({"baskets": {"x": {}}}, "give the basket `series"),
        ({"baskets": {"x": {"series": ["a", "b"], "path": "f"}}}, "not both"),
        ({"baskets": {"x": {"path": "f", "assets": list(range(201))}}}, "at most 200"),
        ({"baskets": {"A": {"series": ["a", "b"]}}}, "must differ"),
        ({"series": {"a": MARKET, "b": MARKET | {"first_day": "2016-01-04"}}}, "same `first_day`"),
    ],
)
def test_a_bad_entry_is_refused_before_any_job(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        Project(tmp_path / "run", {"series": {"a": MARKET, "b": MARKET}} | keys).due()
