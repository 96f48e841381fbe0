"""The days that a row foresees, and the HAR that regresses on them."""

import numpy as np
import pandas as pd
import pytest
from exchange_calendars import get_calendar
from statsmodels.regression.linear_model import OLS

import rvflow
from known_days.calendar_tools import calendar_of
from rvflow.measures.calendar.ahead import Calendar, day_numbers
from rvflow.measures.calendar.holidays import market_holidays
from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.calendar.table import series_calendar
from rvflow.measures.sessions.options import Session


def after(origin, exchange, days=1):
    rows = pd.bdate_range(end=origin, periods=30)
    calendar = Calendar.of(rows, calendar_of(rows, {"calendar": exchange}).table)
    known = calendar.ahead(days)
    marks = {name for name, values in known.items() if values[-1, -1]}
    return str(calendar.dates(days)[-1, -1]), marks


@pytest.mark.parametrize(
    ("origin", "exchange", "day", "marks"),
    [
        ("2001-09-10", "XNYS", "2001-09-11", {"tuesday"}),  # nobody knew of these closures
        ("2020-09-30", "XTKS", "2020-10-01", {"thursday"}),
        ("2020-03-19", "XTKS", "2020-03-23", {"monday", "after_holiday"}),  # the equinox was known
        ("2018-11-20", "XNYS", "2018-11-21", {"wednesday", "before_holiday"}),
        ("2018-11-21", "XNYS", "2018-11-23", {"friday", "after_holiday", "early_close"}),
        ("2018-11-21", "XETR", "2018-11-22", {"thursday", "holiday_US"}),
        ("2018-12-21", "XETR", "2018-12-27", {"thursday", "after_holiday", "year_end"}),
        ("2018-02-14", "XSHG", "2018-02-22", {"thursday", "after_holiday"}),  # the lunar new year
        ("1980-02-14", "XSHG", "1980-02-15", {"friday"}),  # before the calendar begins
    ],
)
def test_the_next_day_as_it_was_scheduled(origin, exchange, day, marks):
    assert after(origin, exchange) == (day, marks)


def test_us_holidays_are_those_of_the_new_york_stock_exchange():
    span = "2000-01-01", "2030-12-31"
    ours = market_holidays("US", *day_numbers(pd.DatetimeIndex(span)).tolist())
    theirs = get_calendar("XNYS", start="2020-01-02", end="2020-02-03").regular_holidays
    theirs = theirs.holidays(*span)
    differing = ours.index[ours].symmetric_difference(theirs[theirs.day_of_week < 5])
    assert list(differing) == [pd.Timestamp("2021-06-18")]  # Juneteenth, made law the day before


def test_other_exchanges_holidays_and_filled_rows():
    rows, known = pd.bdate_range("2018-01-02", "2018-12-31"), KnownDays(holidays="xlon")
    table = series_calendar(rows, known, Session(calendar="XNYS"), filled=True).table
    calendar = Calendar.of(rows, table)
    tomorrow = pd.DataFrame({k: x[:, 1] for k, x in calendar.ahead(1).items()}, rows)
    assert (calendar.dates(1)[:-1, 1] == rows[1:].to_numpy("M8[D]")).all()
    assert tomorrow.loc["2018-07-03", "holiday"] == tomorrow.loc["2018-08-24", "holiday_XLON"] == 1
    assert "holiday_US" not in tomorrow


def test_the_trading_week_is_told_from_past_rows_alone():
    five, seven = (
        pd.bdate_range("2018-01-01", "2018-06-29"),
        pd.date_range("2018-06-30", periods=200),
    )
    rows = five.append(seven)
    whole = Calendar.of(rows)
    assert (whole.week[: len(five)] == 5).all()
    assert whole.week[-1] == 7
    assert np.diff(whole.dates(7)[-1]).astype(int).tolist() == [1] * 7
    for stop in (5, 60, len(five), len(five) + 30, 250):
        part = Calendar.of(rows[:stop])
        assert (part.dates(10) == whole.dates(10)[:stop]).all()
        for name, values in part.regressors(10).items():
            assert (values == whole.regressors(10)[name][:stop]).all()


DAYS = pd.bdate_range("2015-01-01", periods=600)
MEETINGS = pd.bdate_range("2014-12-01", periods=700)[::13]
NOISE = pd.Series(np.random.default_rng(0).normal(size=len(DAYS)), DAYS)
Y = NOISE.ewm(alpha=0.1).mean() + DAYS.isin(MEETINGS) + 0.1 * NOISE.to_numpy()[::-1]
KEYS = {"transform": "log", "events": {"fomc": MEETINGS}}


def test_each_day_ahead_equals_its_own_regression_in_statsmodels():
    table = rvflow.forecast(np.exp(Y), calendar=["weekday", "fomc"], window=500, horizons=3, **KEYS)
    y, daily = Y[-500:], []
    for day in (1, 2, 3):
        ahead = y.index + pd.offsets.BDay(day)
        x = [y * 0 + 1, y, y.rolling(5).mean(), y.rolling(22).mean(), y.index.isin(MEETINGS)]
        x += [ahead.isin(MEETINGS), *(ahead.day_of_week == k for k in range(4))]
        x = np.column_stack(x).astype(float)
        daily.append(x[-1] @ OLS(y.shift(-day).to_numpy()[21:-3], x[21:-3]).fit().params)
    assert table["forecast"].iloc[-1] == pytest.approx(np.mean(daily), rel=1e-9)
    assert set(table["status"]) <= {"ok", "wild"}


def test_days_outside_the_list_do_not_dilute_the_effect():
    with pytest.warns(UserWarning, match="starts .* before|past the end"):
        fit = rvflow.fit(
            np.exp(Y), calendar="events", transform="log", events={"fomc": MEETINGS[18:32]}
        )
    assert fit.params["event_fomc"] == pytest.approx(1, abs=0.1)
    assert fit.nobs == len(Y) - 22


@pytest.mark.parametrize("model", ["harq", "char", {"model": "har", "weights": "fitted"}])
def test_every_variant_takes_the_calendar(model):
    rv = np.exp(Y)
    data = pd.DataFrame({"rv": rv, "bv": 0.9 * rv, "rq": rv**2 * np.exp(NOISE / 9)})
    keys = {"window": 500, "horizons": [1, 2], "refit_every": 50}
    tables = (
        rvflow.forecast(data, model, calendar=True, events={"fomc": MEETINGS}, **keys),
        rvflow.forecast(data, model, **keys),
    )
    known, plain = (((each["forecast"] - each["actual"]) ** 2).mean() for each in tables)
    assert known < plain / 2


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (np.exp(Y), KEYS, "would ignore 'events'"),
        (np.exp(Y), KEYS | {"calendar": ["fmoc"]}, "'fmoc', which the series lacks.*'fomc'"),
        (np.exp(Y), {"calendar": ["events"]}, "Give the series `events`"),
        (np.exp(Y), {"calendar": True, "method": "iterated"}, "cannot be iterated"),
        (np.exp(Y).to_numpy(), {"calendar": True}, "needs dates"),
        (np.exp(Y).resample("W").mean(), {"calendar": True}, "can have only `events`"),
    ],
)
def test_refusals(data, keys, message):
    with pytest.raises(ValueError, match=message):
        rvflow.fit(data, "har", **keys)
