import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent
from scipy import stats

import rvflow
from rvflow.core.errors import InputError
from rvflow.evaluation.risk.forecasts import Prediction, risk_table
from rvflow.evaluation.risk.options import RiskOptions
from rvflow.evaluation.risk.returns import check_variance, returns_of
from rvflow.numerics.tails import normal_tail, sample_tail, skewt_tail

DAILY = {"kind": "daily", "frequency": "daily", "notes": [], "warnings": [], "units": {}}


def risk(returns, variance, horizon, filled=0, **keys):
    """Return the table from each day as an origin, given the variance that it forecasts."""
    days = len(returns)
    table = pd.DataFrame({"return": returns, "filled": filled})
    predictions = {horizon: Prediction(["ok"] * days, variance)}
    stop, dates = np.arange(1, days + 1), pd.RangeIndex(days + horizon)
    return risk_table(predictions, table, stop, dates, RiskOptions(horizons=horizon, **keys))


@pytest.mark.parametrize("horizon", [1, 3])
def test_filtered_simulation_equals_a_plain_loop(horizon):
    rng = np.random.default_rng(1)
    returns, variance = rng.normal(size=400), rng.lognormal(size=400)
    returns[150], variance[200] = np.nan, np.nan
    keys = {"levels": 0.05, "window": 90, "warm_up": 40, "positions": ["long", "short"]}
    table = risk(returns, variance, horizon, **keys)
    sums = np.array([returns[t + 1 : t + 1 + horizon].sum() for t in range(400 - horizon)])
    # The overlap moves the rank by the chance of a breach, given a near sum at the quantile.
    q, c = stats.norm.ppf(0.05), np.arange(1, horizon) / horizon
    shift = 2 * (stats.norm.cdf(q, c * q, np.sqrt(1 - c**2)) - 0.05).sum()
    for position, sign in (("long", 1), ("short", -1)):
        rows = table[table["position"] == position].set_index("origin")
        assert list(rows.index) == [t for t in range(39 + horizon, 400) if t != 200]
        assert rows["return"].iloc[-horizon:].isna().all()
        assert rows["return"][100] == pytest.approx(sign * sums[100])
        for t in rows.index[::9]:
            z = sign * (sums / np.sqrt(variance[:-horizon]))[: t + 1 - horizon]
            z = z[np.isfinite(z)][-90 * horizon :] * np.sqrt(variance[t])
            var = np.quantile(z, 0.05 - shift / (len(z) + 1), method="weibull")
            assert [*rows.loc[t, ["var", "es"]]] == pytest.approx([var, z[z <= var + 1e-12].mean()])


@pytest.mark.parametrize(
    ("days", "level", "count"), [(1, 0.01, 250), (10, 0.01, 350), (22, 0.025, 500)]
)
def test_the_quantile_of_few_overlapping_returns_is_breached_at_its_level(days, level, count):
    prices = np.random.default_rng(1).normal(size=(4000, count + days)).cumsum(axis=1)
    sums = np.sort(prices[:, days:] - prices[:, :-days]) / np.sqrt(days)
    var, es = sample_tail(sums, level, days)
    assert stats.norm.cdf(var).mean() == pytest.approx(level, rel=0.06)
    assert es.mean() == pytest.approx(normal_tail(level)[1], rel=0.05)


@pytest.mark.parametrize(
    ("distribution", "shape"), [("normal", None), ("t", (5, 0.0)), ("skewt", (6, -0.3))]
)
def test_a_fitted_law_finds_the_true_tail_whatever_the_night_and_units(distribution, shape):
    rng = np.random.default_rng(2)
    z = SkewStudent().ppf(rng.uniform(size=20_000), shape) if shape else rng.normal(size=20_000)
    variance = rng.lognormal(size=20_000)
    returns = np.append(0, 130 * np.sqrt(variance) * z)[:-1]
    keys = {"window": 20_000, "warm_up": 19_990, "positions": ["long", "short"], "levels": 0.01}
    last = risk(returns, variance, 1, distribution=distribution, **keys).tail(2)
    sides = [
        skewt_tail(0.01, shape[0], k * shape[1]) if shape else normal_tail(0.01) for k in (1, -1)
    ]
    expected = 130 * np.sqrt(variance[-1]) * np.array(sides)
    np.testing.assert_allclose(last[["var", "es"]], expected, rtol=0.04)


def test_a_filled_day_alone_is_no_outcome_and_a_short_sample_is_refused():
    returns, filled = np.random.default_rng(1).normal(size=300), np.arange(300) == 280
    rows = risk(returns, np.ones(300), 1, filled).set_index("origin")
    assert rows["return"][279].isna().all() and rows["return"][280].notna().all()
    with pytest.raises(
        InputError, match=r"needs 1,000 earlier forecasts .* `risk.distribution: t`"
    ):
        risk(returns, np.ones(300), 1, levels=0.001)


@pytest.fixture
def prices():
    night, day = np.random.default_rng(1).normal(size=(2, 200)) * [[0.003], [0.01]]
    close = 50 * np.exp(np.cumsum(night + day))
    columns = {"close": close, "open": close / np.exp(day), "open_to_close": day}
    columns |= {"overnight": night, "return": night + day}
    return pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=200))


def found(table, header="", **summary):
    return returns_of(table, table.index, "return", DAILY | summary, header)


def test_open_to_close_returns_give_way_to_the_closes_or_are_refused(prices):
    by_day = prices.assign(**{"return": 100 * prices["open_to_close"]})
    result = found(by_day, units={"overnight": "decimal"})
    np.testing.assert_allclose(result.values, 100 * prices["return"])
    assert result.units == "percent" and "from open to close" in result.notes[0]
    assert "not the change from one close" in found(by_day[["close", "return"]]).warnings[0]
    for table, header in (
        (by_day[["return", "open_to_close"]], ""),
        (by_day[["return"]], "SPY_OC"),
    ):
        with pytest.raises(InputError, match="leave out the night"):
            found(table, header)


def test_units_come_from_the_config_or_the_closes_and_never_from_size(prices):
    demeaned = prices.assign(**{"return": 100 * (prices["return"] - 0.001)})
    assert (found(demeaned).units, found(demeaned).warnings) == ("percent", [])
    bare = found(demeaned[["return"]])
    assert bare.units is None and "not known" in bare.warnings[0]
    assert found(demeaned[["return"]], units={"return": "percent"}).warnings == []


def test_the_files_own_overnight_return_is_not_added_to_decimal_prices(prices):
    table = prices * [1, 1, 1, 100, 100]
    assert (found(table).units, found(table).warnings) == ("percent", [])


def test_units_that_the_file_contradicts_are_refused_or_doubted(prices, tmp_path):
    table = prices[["return"]].assign(rv=1.0).rename_axis("date")
    table.to_csv(path := tmp_path / "mixed.csv")
    with pytest.warns(UserWarning) as caught:
        rvflow.read(path)
    said, stated = [str(w.message) for w in caught], {"return": "percent", "rv": "percent"}
    with pytest.raises(InputError, match="cannot hold for both"):
        found(table, warnings=said, units=stated)
    unstated = found(table, warnings=said)
    assert (unstated.units, unstated.log) == (None, False)
    assert "log or simple" in unstated.warnings[1]
    assert "a usual return is 0.0" in found(table, units=stated).warnings[0]
    assert found(table).log


def test_a_volatility_does_not_pass_for_a_variance():
    rng = np.random.default_rng(1)
    h = np.exp(6 * pd.Series(rng.normal(size=2000)).ewm(alpha=0.03).mean())
    rv, returns = h * rng.lognormal(0, 0.4, 2000), np.sqrt(h) * rng.standard_t(6, 2000)
    check_variance(252 * rv, returns)
    with pytest.raises(InputError, match="seems to be a volatility"):
        check_variance(np.sqrt(rv), returns)


@pytest.mark.parametrize("factor", [1, 100])
def test_simple_returns_whose_units_were_guessed_are_refused(prices, tmp_path, factor):
    (factor * prices["return"]).rename_axis("date").to_csv(path := tmp_path / "simple.csv")
    table = rvflow.read(path, returns="simple")
    with pytest.raises(InputError, match="must not rest on a guess"):
        found(table, notes=table.attrs["notes"])


def test_a_day_that_is_not_modelled_keeps_its_return_and_a_long_gap_loses_it(prices):
    dates = prices.index.delete([10, *range(100, 130)])
    result = returns_of(prices, dates, "return", DAILY)
    assert result.values[prices.index[11]] == pytest.approx(prices["return"].iloc[10:12].sum())
    assert list(result.values.index[result.values.isna()]) == [prices.index[130]]
    assert "gap longer than any holiday" in result.notes[0]


def test_the_returns_of_the_oxford_man_libraries(real_data):
    old, new, whole = (
        rvflow.read(real_data / "daily" / name, **keys)
        for name, keys in {
            "oxford_man_v02/spx.csv": {},
            "oxford_man_v03/sp500.rda": {},
            "oxford_man_v03/spx_all_measures.csv.gz": {"columns": {"date": "date_fixed"}},
        }.items()
    )
    assert "from open to close" in found(old).notes[0]
    # Those of 0.3 are the changes in its own closes, less a constant.
    gap = (new["return"] - 100 * np.log(whole["close"]).diff()).dropna()
    assert len(gap) > 4000 and np.ptp(gap) < 1e-9
