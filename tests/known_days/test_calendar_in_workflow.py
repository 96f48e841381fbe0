"""Calendars, events and lagged columns through a config: no look-ahead, and exact re-runs."""

import json

import numpy as np
import pandas as pd
import pytest
from exchange_calendars import get_calendar

from workflow_tools import Project

SESSIONS = get_calendar("XNYS", start="2011-01-03", end="2013-12-31").sessions
DAYS = SESSIONS[SESSIONS <= "2013-03-28"]  # the eve of Good Friday
MEETINGS = pd.date_range("2010-12-01 14:00", "2013-12-31", freq="21D")
VIX = [{"measure": "vix", "transform": "log"}]
OWN = """
def forecast(data, horizon):
    return data["y"].tail(22).mean() + data[f"event_fomc_next_{horizon}"].iloc[-1]
"""


def tables():
    rng = np.random.default_rng(1)
    level = pd.Series(rng.normal(size=len(DAYS))).ewm(alpha=0.1).mean().to_numpy()
    y = -9 + level + DAYS.isin(MEETINGS.normalize()) + 0.1 * rng.normal(size=len(DAYS))
    return {
        "spx": pd.DataFrame({"date": DAYS, "rv": np.exp(y)}),
        "vix": pd.DataFrame({"date": DAYS, "close": 20 * np.exp(level / 4)}),
        "fomc": pd.DataFrame({"start": MEETINGS, "what": "Decision (Scheduled)"}),
    }


def project(folder, files, **keys):
    folder.mkdir()
    for name, table in files.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "own.py").write_text(OWN)
    spx = {
        "kind": "daily",
        "path": "spx.csv",
        "events": {"fomc": {"path": "fomc.csv", "timezone": "America/New_York"}},
        "extra": {"vix": {"series": "vix", "column": "close", "lag": 1, "missing": "ffill"}},
    }
    models = [
        "har",
        {"model": "har", "name": "known", "calendar": True, "regressors": VIX},
        {"model": "python", "name": "own", "source": "own.py:forecast", "calendar": "fomc"},
        {"model": "auto", "regressors": VIX},
    ]
    study = {"series": ["spx", "bare"], "models": models, "window": 440, "horizons": [1, 5]}
    study |= {"target": {"transform": "log"}, "mcs": {"draws": 100}}
    series = {"spx": spx | {"session": {"calendar": "XNYS"}}, "bare": spx}
    series["vix"] = {"kind": "daily", "path": "vix.csv"}
    return Project(folder, {"series": series, "studies": {"race": study}} | keys)


def forecasts(run, model="known", series="spx"):
    return run.table(f"studies/race/forecasts/{series}/{model}.csv")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    run = project(tmp_path_factory.mktemp("calendar") / "whole", tables())
    assert run.compute()
    return run


def assert_same_until(one, other, last):
    for series in ("spx", "bare"):
        for model in ("har", "known", "own", "auto"):
            ours, theirs = (
                forecasts(run, model, series).query(f"origin <= '{last}'") for run in (one, other)
            )
            assert len(ours) > 20
            bounds = ["low", "high"] * (model == "auto")
            for column in ("forecast", "variance_forecast", "status", *bounds):
                assert ours[column].tolist() == theirs[column].tolist()


# The eve of Hurricane Sandy's closure, and of Thanksgiving.
@pytest.mark.parametrize("last", ["2012-10-26", "2012-11-21"])
def test_deleting_later_rows_moves_no_forecast(whole, tmp_path, last):
    files = tables()
    files["spx"] = files["spx"][files["spx"]["date"] <= last]
    files["vix"] = files["vix"][files["vix"]["date"] < last]
    cut = project(tmp_path / "cut", files)
    assert cut.compute()
    assert_same_until(whole, cut, last)
    tomorrow = forecasts(cut).query("horizon == 1")["target_end"].iloc[-1]
    assert tomorrow == {"2012-10-26": "2012-10-29", "2012-11-21": "2012-11-23"}[last]


def test_changing_later_data_moves_no_forecast(whole, tmp_path):
    files, last = tables(), "2012-12-11"  # a meeting follows within the horizon or just beyond
    spx, vix, fomc = files.values()
    spx.loc[spx["date"] > last, "rv"] *= 9
    files["spx"] = spx[(spx["date"] <= last) | (spx["date"].dt.day_of_week != 2)]
    vix.loc[vix["date"] >= last, "close"] *= 2
    fomc.loc[fomc["start"] > "2012-12-19", "start"] += pd.Timedelta(days=1)
    changed = project(tmp_path / "changed", files)
    assert changed.compute()
    assert_same_until(whole, changed, last)
    assert forecasts(changed)["forecast"].iloc[-1] > forecasts(whole)["forecast"].iloc[-1] + 0.5


def test_the_effect_is_found_and_dates_follow_the_calendar(whole):
    fit = json.loads((whole.folder / "results/studies/race/fits/spx/known.json").read_text())
    assert fit["params"]["event_fomc"] == pytest.approx(1, abs=0.15)
    ends = forecasts(whole, "har").set_index(["origin", "horizon"])["target_end"]
    assert ends["2012-10-26", 1] == "2012-10-31"  # the outcome's true end
    assert list(ends["2013-03-28"]) == ["2013-04-01", "2013-04-05"]
    assert forecasts(whole, "har", "bare")["target_end"].iloc[-2] == "2013-03-29"
    assert len(whole.table("measures/spx.csv")) == len(DAYS)
    summary = json.loads((whole.folder / "results/quality/spx.json").read_text())
    assert summary["events"]["fomc"]["read"] == len(MEETINGS)
    assert summary["warnings"] == []


def test_editing_events_refits_only_the_models_that_use_them(whole, tmp_path):
    run = whole.copy(tmp_path / "copy")
    before = run.made_at()
    tables()["fomc"].drop(index=10).to_csv(run.folder / "fomc.csv", index=False)
    assert "measures/spx.csv" in run.due()
    assert run.compute()
    again = {name for name, when in run.made_at().items() if when != before[name]}
    assert {f"studies/race/forecasts/spx/{name}.csv" for name in ("known", "auto")} <= again
    assert not any(name.endswith(("/har.csv", "/har.json")) for name in again)


def test_a_missing_file_fails_only_its_series(tmp_path):
    run = project(tmp_path / "skip", tables(), on_error="skip")
    run.config["series"]["bare"] = run.config["series"]["bare"] | {"events": {"fomc": "no.csv"}}
    assert run.compute()
    assert len(forecasts(run))
    assert "`events.fomc`" in (run.folder / "results/failed/measures/bare.csv.txt").read_text()


def test_a_public_dataset_has_its_exchanges_calendar_and_keeps_its_numbers(tmp_path):
    sp500 = {"kind": "daily", "dataset": "arch/sp500", "start": "2018-01-01"}
    series = {"public": sp500, "weekdays": sp500 | {"session": {"days": "Mon-Fri"}}}
    study = {"series": list(series), "models": ["har", "es"], "window": 200, "horizons": [1]}
    run = Project(
        tmp_path, {"series": series, "studies": {"race": study | {"mcs": {"draws": 100}}}}
    )
    assert run.compute()
    public, weekdays = (forecasts(run, "har", name) for name in series)
    assert str(public["target_end"].iloc[-1]).startswith("2019-01-02")
    assert str(weekdays["target_end"].iloc[-1]).startswith("2019-01-01")
    pd.testing.assert_series_equal(public["forecast"], weekdays["forecast"], check_exact=True)
