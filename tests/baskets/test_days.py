"""A basket's days, through `rvflow.realized_covariance`: shared hours, lacking days, bad input."""

import numpy as np
import pandas as pd
import pytest

import rvflow
from rvflow.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def hours(timezone, opens, closes, **more):
    return {"timezone": timezone, "open": opens, "close": closes, "check": False, **more}


NEW_YORK = hours("America/New_York", "09:30", "16:00")


def walk(seed, start="2024-03-04", end="2024-03-07", seconds=40):
    """Trades at random times around the clock."""
    rng = np.random.default_rng(seed)
    first, last = (pd.Timestamp(each, tz="UTC").value // 10**6 for each in (start, end))
    times = np.unique(rng.integers(first, last, (last - first) // 1000 // seconds))
    prices = 100 * np.exp(2e-4 * rng.standard_normal(len(times)).cumsum())
    return pd.Series(prices, pd.to_datetime(times, unit="ms", utc=True))


def by_hand(prices, points):
    r = np.diff(np.log([each.asof(points) for each in prices.values()]))
    return r @ r.T


def matrix(result, date):
    return result.loc[date, "rcov"].unstack().to_numpy()


@pytest.mark.parametrize(
    ("sampling", "subsamples"), [("5min", 1), ("5min", 5), ("5min", 7), ("45s", 1), ("7min", 1)]
)
def test_the_diagonal_is_each_series_rv_to_the_last_digit(sampling, subsamples):
    session = NEW_YORK | {"breaks": [["12:00", "13:00"]]}
    prices, keys = {"b": walk(1), "a": walk(2)}, {"session": session, "subsamples": subsamples}
    found = rvflow.realized_covariance(prices, sampling, **keys)
    assert list(found.loc["2024-03-04", "rcov"].unstack()) == ["b", "a"]
    for name, each in prices.items():
        own, diagonal = rvflow.realized_measures(each, sampling, **keys), found.loc[:, name, name]
        assert diagonal["rcov"].tolist() == own["rv"].tolist()
        np.testing.assert_allclose(diagonal["semi_neg"], own["rs_neg"])
    np.testing.assert_allclose(found.filter(like="semi").sum(axis=1), found["rcov"], atol=1e-18)
    without = rvflow.realized_covariance(prices, sampling, semicovariances=False, **keys)
    assert without.equals(found[["rcov", "correlation", "beta"]])


def test_the_day_is_the_shared_hours_also_between_two_changes_of_the_clock():
    prices = {name: walk(k, "2024-03-08", "2024-03-12") for k, name in enumerate("ab")}
    own = {"a": {"session": hours("Europe/London", "08:00", "16:30")}, "b": {"session": NEW_YORK}}
    found, quality = rvflow.realized_covariance(prices, series=own, end="2024-03-11", quality=True)
    assert quality["minutes"].dropna()[["2024-03-08", "2024-03-11"]].tolist() == [120, 180]
    points = pd.date_range("2024-03-11 13:30", "2024-03-11 16:30", freq="5min", tz="UTC")
    prices["b"] = pd.concat([prices["b"][points[0] :].head(1).set_axis(points[:1]), prices["b"]])
    expected = by_hand({name: each.sort_index() for name, each in prices.items()}, points)
    np.testing.assert_allclose(matrix(found, "2024-03-11"), expected)


@pytest.mark.parametrize("measures", [[], ["kernel"]], ids=["from the grid", "from the ticks"])
def test_one_assets_lunch_is_a_break_for_all(measures):
    prices = {"a": walk(1), "b": walk(2)}
    own = {
        "a": {"session": hours("UTC", "08:00", "14:00")},
        "b": {"session": hours("UTC", "07:00", "15:00", breaks=[["11:00", "12:00"]])},
    }
    found = rvflow.realized_covariance(prices, series=own, measures=measures)
    points = pd.date_range("2024-03-05 08:00", "2024-03-05 14:00", freq="5min", tz="UTC")
    points = points.delete(points.indexer_between_time("11:05", "12:00"))
    opening = prices["a"][points[0] :].head(1).set_axis(points[:1])
    prices["a"] = pd.concat([opening, prices["a"][points[0] :]])
    np.testing.assert_allclose(matrix(found, "2024-03-05"), by_hand(prices, points))


def test_an_early_close_shortens_the_day():
    prices = {name: walk(k, "2023-11-22", "2023-11-25") for k, name in enumerate("ab")}
    own = {"a": {"session": {"calendar": "XNYS", "check": False}}}
    _, quality = rvflow.realized_covariance(prices, session=NEW_YORK, series=own, quality=True)
    assert quality["minutes"].fillna(0).tolist() == [390, 0, 210]
    assert quality.loc["2023-11-23", ["left_out", "assets"]].tolist() == ["lacking", "a"]


def test_sessions_that_are_dated_differently_are_matched_by_their_hours():
    prices = {"ny": walk(1), "nz": walk(2)}
    own = {"nz": {"session": hours("Pacific/Auckland", "07:00", "16:00")}}
    found, quality = rvflow.realized_covariance(prices, session=NEW_YORK, series=own, quality=True)
    assert quality.loc["2024-03-05", "minutes"] == 180
    points = pd.date_range("2024-03-05 18:00", "2024-03-05 21:00", freq="5min", tz="UTC")
    assert matrix(found, "2024-03-05")[0, 0] == pytest.approx(by_hand(prices, points)[0, 0])


def test_an_asset_whose_prices_stop_early_in_the_shared_hours_is_flagged():
    prices = {"fx": walk(1)[:"2024-03-06 15:30"], "stock": walk(2)}
    own = {"fx": {"session": hours("UTC", "00:00", "00:00")}}
    with pytest.warns(UserWarning) as said:
        _, quality = rvflow.realized_covariance(prices, session=NEW_YORK, series=own, quality=True)
    assert "1 day (2024-03-06), the price of fx stands still" in str(said[-1].message)
    assert quality["flags"].tolist() == ["", "", "stale"]


def test_dicts_and_wide_and_long_tables_agree():
    prices = {"b": walk(1, end="2024-03-05"), "a": walk(2, end="2024-03-05")}
    wide = pd.DataFrame(prices)
    long = wide.rename_axis(index="time", columns="Ticker").stack().dropna().rename("price")
    naive = wide.tz_convert("America/New_York").tz_localize(None)
    split = naive.assign(Date=naive.index.date, Time=naive.index.time).reset_index(drop=True)
    levels = pd.concat({"Price": wide}, axis=1)
    named = [each.rename(name) for name, each in prices.items()]
    expected = rvflow.realized_covariance(prices, session=NEW_YORK).sort_index()
    for given in (
        wide,
        long,
        long.reset_index(),
        naive.reset_index(names="t"),
        split,
        levels,
        named,
    ):
        found = rvflow.realized_covariance(given, session=NEW_YORK)
        np.testing.assert_allclose(found.loc[expected.index], expected)


def test_more_assets_than_returns_get_one_warning():
    prices = {k: walk(k, end="2024-03-05") for k in range(8)}
    with pytest.warns(UserWarning) as said:
        _, quality = rvflow.realized_covariance(prices, "1h", session=NEW_YORK, quality=True)
    (text,) = (str(each.message) for each in said)
    assert "more assets (8) than returns in a day (7)" in text and "48min or less" in text
    assert quality["flags"].tolist() == ["singular"]


def test_a_matrix_that_is_not_positive_semidefinite_is_flagged_and_its_repair_stated():
    base = walk(1, seconds=1)
    prices = {k: base.sample(600, random_state=k).sort_index() for k in range(6)}
    keys = {"estimator": "hayashi_yoshida", "session": NEW_YORK, "quality": True, "clean": False}
    with pytest.warns(UserWarning, match="not positive semidefinite .* was repaired"):
        found, quality = rvflow.realized_covariance(prices, **keys)
    with pytest.warns(UserWarning, match="left as they are"):
        raw, _ = rvflow.realized_covariance(prices, repair="none", **keys)
    day = quality.index[quality["flags"] == "not positive semidefinite; repaired"][0]
    assert np.linalg.eigvalsh(matrix(raw, day))[0] < 0 < np.linalg.eigvalsh(matrix(found, day))[0]


TOKYO = {"b": {"session": hours("Asia/Tokyo", "09:00", "15:00")}}


@pytest.mark.parametrize(
    ("other", "keys", "message"),
    [
        (walk(2), {"series": TOKYO}, "share no hours: b trades in 09:00 to 15:00 Asia/Tokyo"),
        (walk(2) * 0 + 5, {}, "b is constant"),
        (walk(2, "2024-04-01", "2024-04-03"), {}, "have no day in common"),
        (walk(2), {"sampling": "50ticks"}, "need a common grid"),
        (walk(2), {"theta": 1}, "only to preaveraged"),
        (walk(2), {"sesion": {}}, "nearest is 'session'"),
        (walk(2), {"series": {"c": {}}}, "'c' is not an asset"),
        (walk(2)[:0], {}, "b: `prices` is empty"),
    ],
)
def test_bad_input_gets_a_clear_message(other, keys, message):
    with pytest.raises(InputError, match=message):
        rvflow.realized_covariance({"a": walk(1), "b": other}, session=NEW_YORK, **keys)


def test_the_number_of_assets_is_limited():
    with pytest.raises(InputError, match="at most 200 assets, and this has 201"):
        rvflow.realized_covariance(dict.fromkeys(range(201), walk(1)))
