import numpy as np
import pandas as pd
import pytest
from arch.univariate import SkewStudent

import rvflow
from rvflow.core.errors import InputError
from rvflow.evaluation.risk.forecasts import Prediction, risk_table
from rvflow.evaluation.risk.options import RiskOptions
from rvflow.evaluation.risk.returns import returns_of
from rvflow.numerics.tails import normal_tail, skewt_tail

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
    keys = {"levels": 0.05, "window": 90, "warm_up": 30, "positions": ["long", "short"]}
    table = risk(returns, variance, horizon, **keys)
    sums = np.array([returns[t + 1 : t + 1 + horizon].sum() for t in range(400 - horizon)])
    for position, sign in (("long", 1), ("short", -1)):
        rows = table[table["position"] == position].set_index("origin")
        assert list(rows.index) == [t for t in range(29 + horizon, 400) if t != 200]
        assert rows["return"].iloc[-horizon:].isna().all()
        assert rows["return"][100] == pytest.approx(sign * sums[100])
        for t in rows.index[::9]:
            z = sign * (sums / np.sqrt(variance[:-horizon]))[: t + 1 - horizon]
            z = z[np.isfinite(z)][-90 * horizon :] * np.sqrt(variance[t])
            var = np.quantile(z, 0.05, method="weibull")
            assert [*rows.loc[t, ["var", "es"]]] == pytest.approx([var, z[z <= var + 1e-12].mean()])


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
    result = found(by_day)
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


def test_simple_returns_whose_units_were_guessed_are_refused(prices, tmp_path):
    (100 * prices["return"]).rename_axis("date").to_csv(path := tmp_path / "simple.csv")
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
