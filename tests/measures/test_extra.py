"""Columns taken from another series."""

import numpy as np
import pandas as pd
import pytest

from measures.daily_tools import DAYS, made, variances
from rvflow.measures.daily.markets import market_facts
from rvflow.measures.extra import add_extra
from rvflow.measures.options import Extra
from rvflow.measures.sessions.options import Session

NAN = np.nan


def joined(days, others, column="close", closes=(None, None), name="x", **keys):
    """Join a series whose value on the kth day is 100 + k, or k/1000 for a return."""
    tables, k = made(variances(DAYS[days])), np.array(others)
    other = made(pd.DataFrame({column: k / 1000 if column == "return" else 100 + k}, DAYS[k]))
    tables.facts["close"], other.facts["close"] = closes
    extra = Extra(series="other", column=column, **keys)
    add_extra(tables, name, extra, other.measures, other.summary("simulated"))
    return tables


@pytest.mark.parametrize(
    ("keys", "expected", "counts"),
    [
        ({"missing": "empty"}, [NAN, 101, NAN, 103, 104], [2, 0, 0]),
        ({"missing": "ffill"}, [NAN, 101, 101, 103, 104], [1, 1, 0]),
        ({"missing": "drop"}, [101, 103, 104], [0, 0, 2]),
        ({"lag": 1, "missing": "empty"}, [NAN, NAN, 101, 101, 103], [2, 0, 0]),
        ({"lag": 2, "missing": "ffill"}, [NAN, NAN, NAN, NAN, 101], [4, 0, 0]),
    ],
)
def test_no_value_comes_from_a_later_day_and_all_that_lack_are_counted(keys, expected, counts):
    tables = joined([0, 1, 2, 3, 4], [1, 3, 4], **keys)
    np.testing.assert_array_equal(tables.measures["x"], expected)
    assert tables.quality["rows_kept"].sum() == len(expected)
    assert list(tables.summary("daily")["extra"]["x"].values()) == counts
    assert not tables.warnings


def test_lacking_days_are_warned_of_unless_foreseen():
    (warning,) = joined([0, 1, 2], [0, 2]).warnings
    assert "lacks 1 day (2020-01-07)" in warning and "extra.x.missing" in warning
    assert not joined([0, 1, 2], [0, 1, 2], lag=1).warnings


def test_a_series_that_has_ended_is_not_carried_on_in_silence():
    days = list(range(30))
    assert joined(days, [0, 1], lag=1).measures["x"].last_valid_index() == DAYS[11]
    assert "longer than any holiday" in joined(days, [0, 1], missing="ffill").warnings[0]


@pytest.mark.parametrize(("lag", "expected"), [(0, [1, 2, 0, 4]), (1, [NAN, 1, 2, 0])])
def test_a_filled_return_is_zero_and_brings_its_size_and_labels(lag, expected):
    tables = joined([1, 2, 3, 4], [1, 2, 4], "return", name="return", missing="ffill", lag=lag)
    np.testing.assert_allclose(1000 * tables.measures["abs_return"], expected)
    assert tables.summary("daily")["simulated"]


def market_close(session, file, dates):
    return market_facts(session, file, dates)["close"]


def test_a_value_that_was_not_yet_known_is_warned_of():
    hours = Session(timezone="Asia/Tokyo", open="09:00", close="15:00")
    tokyo, days = market_close(hours, "", DAYS), [0, 1, 2]
    new_york = market_close(Session(calendar="XNYS"), "", DAYS)
    assert tokyo == market_close(None, "resources/daily/oxford_man_v03/n225.rda", DAYS)
    assert new_york == market_close(None, "resources/arch/sp500", DAYS)
    (warning,) = joined(days, days, closes=(tokyo, new_york)).warnings
    assert "not yet known" in warning and "`extra.x.lag`" in warning
    midnight = market_close(Session(timezone="UTC", open="00:00", close="00:00"), "", DAYS)
    assert joined(days, days, closes=(new_york, midnight)).warnings
    assert not joined(days, days, closes=(new_york, tokyo)).warnings
    assert not any(joined(days, days, closes=(tokyo, new_york), lag=k).warnings for k in (0, 1))
    assert "only if both series have a `session`" in joined(days, days).notes[-1]


def test_the_short_form_splits_at_the_last_dot():
    assert Extra.model_validate("my.index.return") == Extra(series="my.index", column="return")
