"""The short way of `realized_covariance` under `clean=False` against the way of every series."""

import numpy as np
import pandas as pd
import pytest

import rvflow
from rvflow.api import covariance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ZONE = "America/New_York"
STATED = {"timezone": ZONE, "open": "09:30", "close": "16:00"}
DAYS = pd.bdate_range("2023-10-19", "2023-11-14")  # The clocks change in between.


def trades(seed, days=DAYS, seconds=23_400):
    """On whole seconds, so that stamps tie with each other, the grid, the open and the close."""
    rng = np.random.default_rng(seed)
    within = np.sort(rng.integers(0, seconds + 1, (len(days), 1500)), axis=1)
    within[::3, :2], within[::2, -2:] = 0, seconds
    stamps = days.repeat(1500) + pd.to_timedelta(within.ravel() + 34_200, unit="s")
    prices = 100 * np.exp(2e-4 * rng.standard_normal(within.size).cumsum())
    return pd.Series(prices, stamps.tz_localize(ZONE))


@pytest.fixture
def short_ways(monkeypatch):
    """Compare the two ways, and return for which assets the short one was taken."""

    def compare(prices, *arguments, **keys):
        keys = {"session": STATED, "clean": False, "quality": True} | keys
        taken, regular = [], covariance._regular
        monkeypatch.setattr(
            covariance, "_regular", lambda *x: taken.append(regular(*x)) or taken[-1]
        )
        found = rvflow.realized_covariance(prices, *arguments, **keys)
        monkeypatch.setattr(covariance, "_regular", lambda *_: None)
        expected = rvflow.realized_covariance(prices, *arguments, **keys)
        for ours, theirs in zip(found, expected, strict=True):
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
        return [bool(asset) for asset in taken]

    return compare


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"sampling": "7min"},
        {"sampling": "90s"},
        {"sampling": "10s"},
        {"sampling": "30min", "subsamples": 4},
        {"estimator": "kernel", "start": "2023-11-10"},
    ],
    ids=str,
)
def test_both_ways_give_the_same_digits(short_ways, keys):
    prices = {
        "aware": trades(1),
        "naive": trades(2, DAYS.delete(3)).tz_localize(None).to_frame("price"),
        "utc": trades(3).pipe(lambda p: p.set_axis(p.index.as_unit("s").tz_convert("UTC"))),
    }
    assert all(short_ways(prices, **keys))


def test_both_ways_agree_on_an_early_close_and_on_different_sessions(short_ways):
    days = pd.DatetimeIndex(["2023-11-22", "2023-11-24"])
    prices = {"a": trades(1, days)[:"2023-11-24 13:00:00"], "b": trades(2, days, 19_920)}
    own = {"a": {"session": {"calendar": "XNYS"}}, "b": {"session": STATED | {"close": "15:02"}}}
    assert all(short_ways(prices, "4min", series=own))


def on_one_day(prices, start, end):
    return (prices.index >= f"2023-11-07 {start}") & (prices.index <= f"2023-11-07 {end}")


FAULTS = {
    "out of order": lambda p: p.iloc[np.r_[:13_000, 13_400:13_450, 13_000:13_400, 13_450 : len(p)]],
    "newest first": lambda p: p[::-1],
    "thin": lambda p: p[~on_one_day(p, "10:30", "16:00")],
    "stale": lambda p: p.mask(on_one_day(p, "10:30", "16:00"), p["2023-11-07 10:30":].iloc[0]),
    "zeros": lambda p: p.mask(on_one_day(p, "10:30", "10:40"), 0),
    "empty": lambda p: p.mask(on_one_day(p, "10:30", "10:40")),
    "an hour late": lambda p: p.shift(freq="1h"),
    "every ten minutes": lambda p: p.resample("10min").last().dropna(),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_irregular_trades_take_the_long_way(short_ways, fault):
    assert short_ways({"a": trades(1), "b": FAULTS[fault](trades(2))}) == [True, False]
