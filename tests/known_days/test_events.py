"""Reading events, placing them on trading days, and the days that a list covers."""

import numpy as np
import pandas as pd
import pytest

from known_days.calendar_tools import calendar_of
from rvflow.core.errors import InputError
from rvflow.measures.calendar.ahead import Calendar
from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.calendar.table import beyond_live_days

DAYS = pd.bdate_range("2018-01-02", "2018-12-31")
WHOLE = {"start": "2017-01-01", "end": "2019-12-31"}
NEW_YORK, FRANKFURT = {"calendar": "XNYS"}, {"calendar": "XETR"}
FX = {"open": "17:00", "close": "17:00", "timezone": "America/New_York"}
TOKYO = {"open": "09:00", "close": "15:00", "timezone": "Asia/Tokyo"}


@pytest.fixture
def made(tmp_path):
    def make(text, session=NEW_YORK, dates=DAYS, **keys):
        (path := tmp_path / "events.csv").write_text(text)
        return calendar_of(dates, session, events={"e": {"path": str(path)} | keys})

    return make


def event_days(made):
    """Return the days that have an event, as the trading day before each foresees them."""
    calendar = Calendar.of(DAYS, made.table)
    foreseen = calendar.ahead(1)["event_e"][:, 1] == 1
    return sorted(set(calendar.dates(1)[foreseen, 1].astype(str)))


@pytest.mark.parametrize(
    ("session", "stamp", "day"),
    [
        (NEW_YORK, "2018-03-21 14:00", "2018-03-21"),
        (NEW_YORK, "2018-03-21 08:30", "2018-03-21"),  # before the open
        (NEW_YORK, "2018-03-21 16:00", "2018-03-22"),  # on the bell
        (NEW_YORK, "2018-03-23 16:30", "2018-03-26"),  # Friday evening
        (NEW_YORK, "2018-03-30 08:30", "2018-04-02"),  # Good Friday
        (NEW_YORK, "2018-07-03 14:00", "2018-07-05"),  # after an early close
        (NEW_YORK, "2018-03-21", "2018-03-21"),
        (FRANKFURT, "2018-03-21 14:00", "2018-03-22"),
        (FRANKFURT, "2018-03-21 12:15", "2018-03-21"),  # only New York is on summer time
        (FRANKFURT, "2018-04-25 12:15", "2018-04-26"),
        (FX, "2018-03-21 16:59", "2018-03-21"),
        (FX, "2018-03-21 17:00", "2018-03-22"),
        (FX, "2018-03-23 18:00", "2018-03-26"),
        (FX, "2018-03-25 19:00", "2018-03-26"),  # Sunday evening
        (TOKYO, "2018-03-21 14:00", "2018-03-22"),
        (TOKYO, "2018-03-21", "2018-03-21"),
    ],
)
def test_an_event_falls_on_the_day_that_holds_it(made, session, stamp, day):
    result = made(f"when,what\n{stamp},x\n", session, timezone="America/New_York", **WHOLE)
    assert event_days(result) == [day]
    assert result.warnings == []


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("when\n2018-03-21T20:30:00Z\n", {}),
        ("when\n2018-03-22T05:30:00+09:00\n", {}),
        ("datetime_utc,what\n2018-03-21 20:30,x\n", {}),
        ("when,what\n1521664200,x\n", {}),
        ("Date;Time;Event\n21.03.2018;21:30;x\n", {"timezone": "Europe/Berlin"}),
        ("what,y,m,d\nx,2018,3,22\n", {"columns": {"date": ["y", "m", "d"]}}),
        ("2018-03-22\n", {}),
        ("date\n22 Mar 2018\n", {}),
        ("when\n2018-03-21 20:30\n", {"timezone": "UTC"}),
        ("2018-03-21 20:30\n", {"timezone": "UTC"}),
        ("day,at\n2018-03-21,20:30\n", {"timezone": "UTC", "columns": {"time": "at"}}),
        ("date\n20180322\n", {}),
    ],
)
def test_ways_to_write_a_stamp(made, text, keys):
    result = made(text, **keys, **WHOLE)
    assert (event_days(result), result.warnings) == (["2018-03-22"], [])


MEETINGS = """start,description,impact
2017-12-13 14:00,Decision (Scheduled),high
2018-03-21 14:00,Decision (Scheduled),high
2018-03-24 14:00,Decision (Scheduled),high
2018-04-04 17:00,Decision (Scheduled),High
2018-05-02 14:00,Decision (Unscheduled),high
2018-06-13 14:00,Minutes (Scheduled),low
"""


def test_filters_and_the_account_of_every_row(made):
    where = {"description": {"contains": "scheduled"}, "impact": "high"}
    result = made(MEETINGS, where=where, timezone="America/New_York", **WHOLE)
    assert event_days(result) == ["2018-03-21", "2018-03-26", "2018-04-05"]
    counts = {"read": 6, "filtered_out": 2, "before_sample": 1, "in_sample": 3}
    counts |= {"after_close": 1, "on_days_off": 1, "days_not_covered": 0}
    assert counts.items() <= result.events["e"].items()
    other = made(MEETINGS, where={"description": {"without": ["decision"]}}, **WHOLE)
    assert event_days(other) == ["2018-06-13"]


@pytest.mark.parametrize(
    ("session", "keys", "warning"),
    [
        (NEW_YORK, WHOLE, "state the file's `timezone`"),
        (None, WHOLE, "Give the series a `session`"),
        (NEW_YORK, WHOLE, "1 event that the list does not mark as scheduled"),
        (NEW_YORK, WHOLE | {"where": {"impact": "high"}}, "1 event marked as unscheduled"),
        (NEW_YORK, {}, "has run past the end of the events `e`, on 2018-06-13"),
        (NEW_YORK, {"end": "2019-01-04"}, "A live forecast of more than 3 days reaches past"),
    ],
)
def test_warnings(made, session, keys, warning):
    assert warning in " ".join(made(MEETINGS, session, **keys).warnings)


@pytest.mark.parametrize(
    ("words", "kept"),
    [
        (("Scheduled", "Unscheduled", "A speech"), [5]),
        (("Decision", "Unscheduled", "Decision"), [5, 7]),
        (("Scheduled", "Decision", "Decision"), [5, 6, 7]),
        (("Unscheduled",) * 3, [5, 6, 7]),
    ],
)
def test_without_a_filter_only_events_known_in_advance_are_kept(made, words, kept):
    lines = (f"2018-03-0{day},{word}\n" for day, word in enumerate(words, 5))
    result = made("date,description\n" + "".join(lines), **WHOLE)
    assert event_days(result) == [f"2018-03-0{day}" for day in kept]
    assert result.events["e"]["filtered_out"] == 3 - len(kept)


FLAGS = "date,fomc\n" + "".join(f"{day:%Y-%m-%d},{int(day.day == 15)}\n" for day in DAYS)


@pytest.mark.parametrize(
    ("text", "warning", "fix"),
    [
        (
            "date,Event\n2018-03-09,NFP\n2018-03-13,CPI\n",
            "count as one event",
            {"where": {"event": "NFP"}},
        ),
        ("first,last\n2018-03-20,2018-03-21\n", "'first' was read", {"columns": {"date": "last"}}),
        (FLAGS, "an event on", {"where": {"fomc": 1}}),
    ],
    ids=["kinds", "dates", "flags"],
)
def test_a_file_that_is_more_than_one_list_is_warned_of(made, text, warning, fix):
    assert warning in " ".join(made(text, **WHOLE).warnings)
    assert made(text, **fix, **WHOLE).warnings == []


@pytest.mark.parametrize(("first", "warned"), [("2018-01-19", False), ("2018-03-02", True)])
def test_a_list_that_begins_with_the_series_first_event_is_not_warned_of(made, first, warned):
    dates = pd.date_range(first, "2019-06-30", freq="28D").strftime("%Y-%m-%d")
    result = made("\n".join(dates))
    assert bool(result.warnings) == warned
    assert "before the events" in " ".join(result.warnings if warned else result.notes)


def test_a_horizon_beyond_the_usual_check_is_warned_of(made):
    result = made("2018-03-21\n", start="2018-01-01", end="2019-03-01")
    calendar = Calendar.of(DAYS, result.table)
    assert result.warnings == beyond_live_days(calendar, 22) == []
    assert "more than 41 days" in beyond_live_days(calendar, 66)[0]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (MEETINGS, {"where": {"description": "Scheduled"}}, "holds Decision .* must be the whole"),
        (MEETINGS, {"where": {"impakt": "high"}}, "no column 'impakt'.*nearest is 'impact'"),
        ("date\n2018-03-21\n2018-02-30\n2018-04-03\n", {}, "line 3: '2018-02-30'"),
        ("what,size\nx,1\ny,2\n", {}, "no column holds dates"),
        ("date\n2001-03-21\n2001-04-21\n", {}, "Give it events of those years"),
    ],
)
def test_bad_files(made, text, keys, message):
    with pytest.raises(InputError, match=message):
        made(text, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"events": {"e": {"path": "a.csv", "invert": True}}}, "does not apply"),
        ({"events": {"e": {"dates": "2018-01-02", "timezone": "UTC"}}}, "is for files"),
        ({"events": {"e": {}}}, "Give one of"),
        ({"events": {"weekday": "a.csv"}}, "is taken"),
        ({"holidays": ["XLOM"]}, "not a calendar"),
    ],
)
def test_bad_keys(keys, message):
    with pytest.raises(ValueError, match=message):
        KnownDays.model_validate(keys)


def test_days_before_after_and_in_a_hole_of_the_list_are_not_quiet_days():
    days = pd.bdate_range("2010-01-01", "2016-12-31")
    listed = pd.date_range("2011-01-05", "2015-12-31", freq="14D")
    result = calendar_of(days, events={"e": list(listed[listed.year != 2013].date)})
    assert len(result.warnings) == 3
    calendar = Calendar.of(days, result.table)
    today = pd.Series(calendar.ahead(1)["event_e"][:, 0], days)
    assert all(today[year].isna().all() for year in ("2010", "2013", "2016"))
    assert today["2011-02":"2012-11"].notna().all()
    filled = pd.DataFrame({k: x[:, 0] for k, x in calendar.regressors(1).items()}, days)
    assert filled.loc["2010", "unknown_e"].all()
    assert not filled.loc["2011-02":, "unknown_e"].any()
    np.testing.assert_allclose(filled.loc["2016", "event_e"], 0.1, atol=0.002)


def test_an_event_in_an_unscheduled_closure_is_foreseen_as_planned_and_met_on_reopening():
    rows = pd.bdate_range("2012-09-03", "2012-11-30").drop(["2012-10-29", "2012-10-30"])
    events = {"e": {"dates": "2012-10-29", "start": "2012-01-01", "end": "2013-12-31"}}
    known = Calendar.of(rows, calendar_of(rows, NEW_YORK, events=events).table).ahead(3)["event_e"]
    eve = rows.get_loc("2012-10-26")
    assert known[eve : eve + 2].tolist() == [[0, 1, 0, 0], [1, 0, 0, 0]]


@pytest.mark.parametrize("spacing", ["W-FRI", "W-MON", "ME", "MS"])
def test_weeks_and_months_count_their_events(spacing):
    rows = pd.date_range("2017-06-01", "2018-12-31", freq=spacing)
    events = {"e": {"dates": ["2018-03-20", "2018-03-22"]} | WHOLE}
    known = Calendar.of(rows, calendar_of(rows, events=events).table).ahead(1)
    assert list(known) == ["event_e"]
    (row,) = np.flatnonzero(known["event_e"][:, 0])
    assert rows[row].to_period(spacing[0]) == pd.Period("2018-03-20", spacing[0])
    assert known["event_e"][row - 1, 1] == known["event_e"][:, 1].sum() == 2


def test_the_public_lists(real_data):
    folder, days = real_data / "extra/events", pd.bdate_range("2009-01-01", "2017-12-31")
    fomc = {"path": f"{folder}/fomc.csv", "timezone": "America/New_York"}
    fomc["where"] = {"description": {"contains": "(Scheduled)"}}
    jobs = {"path": f"{folder}/releases/*.csv.gz"}
    jobs["where"] = {"event": {"contains": ["Nonfarm", "Non-farm", "Employment Situation"]}}
    jobs["where"]["impact"] = "high"
    result = calendar_of(days, FRANKFURT, events={"fomc": fomc, "jobs": jobs})
    counts = {"in_sample": 9 * 8, "after_close": 71, "on_days_off": 1}  # 1 May 2013
    assert counts.items() <= result.events["fomc"].items()
    assert result.events["jobs"]["in_sample"] == 9 * 12
    assert result.warnings == []
