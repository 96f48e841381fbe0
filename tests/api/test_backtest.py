import numpy as np
import pandas as pd
import pytest

import rvflow
from rvflow.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
QUICK = {"mcs": {"draws": 200}}


@pytest.fixture(scope="module")
def data():
    rng, h, rows = np.random.default_rng(1), 1.0, []
    for z in rng.normal(size=600):
        rows.append((z * h**0.5, -1.96 * h**0.5, -2.338 * h**0.5))
        h = 0.05 + (0.1 * z**2 + 0.85) * h
    return pd.DataFrame(rows, pd.bdate_range("2020-01-01", periods=600), ["r", "v", "e"])


@pytest.fixture(scope="module")
def plain(data):
    return rvflow.backtest(data.r, data.v, data.e, level=0.025)


def test_it_counts_and_prints(data, plain, tmp_path):
    assert plain.coverage["breaches"].item() == (data.r < data.v).sum() == plain.daily.breach.sum()
    assert "2.5% at 1 day" in repr(plain) and "<table" in plain._repr_html_()
    assert plain.to_latex(tmp_path / "t.tex") == (tmp_path / "t.tex").read_text()
    assert len(plain.plot().axes[0].collections[0].get_offsets()) == plain.daily.breach.sum()


def test_every_usual_way_of_passing_the_same_forecasts(data, plain, tmp_path):
    r, v, e = data.r, data.v, data.e
    frame = pd.DataFrame({"Date": data.index.astype(str), "Return": r, "VaR_975": -v, "CVaR": -e})
    frame.to_csv(tmp_path / "theirs.csv", index=False, sep=";")
    at_close = (data.index + pd.Timedelta("16h")).tz_localize("America/New_York")
    ways = [
        (r.to_numpy(), list(v), e.to_numpy()),
        (r, -v, -e),
        (r[::-1], v.to_numpy()[::-1], e),
        (r.set_axis(at_close), v.to_frame(), e),
        (r, pd.DataFrame({"VaR": v, "ES": e})),
        (frame.reset_index(drop=True),),
        (tmp_path / "theirs.csv",),
    ]
    for arguments in ways:
        result = rvflow.backtest(*arguments, level=0.975)
        pd.testing.assert_frame_equal(
            result.tests.drop(columns="model"), plain.tests.drop(columns="model")
        )
    assert "read as positive losses" in repr(result) and "2.5% of the days" in repr(result)
    short = rvflow.backtest(-r, -v, -e, 0.025, position="short")
    assert short.tests["statistic"].tolist() == plain.tests["statistic"].tolist()
    assert rvflow.backtest(r, v, 0.025).tests["p_value"][0] == plain.tests["p_value"][0]


def test_models_share_their_days_and_what_is_lost_is_counted(data):
    late = data.v.iloc[100:-5].drop(data.index[300])
    returns = data.r.mask(data.index == data.index[400])
    with pytest.warns(UserWarning, match="7 day.s. lack"):
        result = rvflow.backtest(
            returns, {"whole": data.v, "poor": 0.5 * late}, level=0.025, **QUICK
        )
    assert result.coverage[["days", "warm_up", "days_lost"]].values.tolist() == [[493, 100, 7]] * 2
    assert result.mcs["included"].tolist() == [True, False]
    assert result.loss_tests["p_value"][0] < 0.05


def test_overlapping_returns_are_tested_one_in_h(data):
    sums = data.r.rolling(10).sum().dropna()
    result = rvflow.backtest(sums, -6.0, level=0.025, horizon=10)
    apart = rvflow.backtest(sums[::10], -6.0, level=0.025)
    assert result.coverage[["days", "zone"]].values.tolist() == [[591, ""]]
    pd.testing.assert_frame_equal(result.tests.iloc[:, 1:], apart.tests.iloc[:, 1:])


def test_labels_that_state_levels_are_one_models_levels(data):
    expected = [[0.01, (data.r < 1.2 * data.v).sum()], [0.025, (data.r < data.v).sum()]]
    rugarch = pd.DataFrame({"alpha(1%)": 1.2 * data.v, "alpha(2.5%)": data.v, "realized": data.r})
    named = {"VaR_99": 1.2 * data.v, "VaR 97.5%": data.v}, {"ES_97.5": 1.3 * data.v}
    for given in ([rugarch], [data.r, *named], [data.r, {0.01: 1.2 * data.v, 0.025: data.v}]):
        assert rvflow.backtest(*given).coverage[["level", "breaches"]].values.tolist() == expected
    daily = rvflow.backtest(data.r, *named, level=0.975).daily
    np.testing.assert_allclose(daily["es"], 1.3 * daily["var"])
    basel = pd.DataFrame({"VaR_99": 1.2 * data.v, "ES_97.5": 1.3 * data.v})
    for given in ([data.r, basel], [basel.assign(r=data.r)]):
        with pytest.raises(ValueError, match="of its own model and level"):
            rvflow.backtest(*given)
    with pytest.raises(ValueError, match=r"is 0\.01, only 0\.05"):
        rvflow.backtest(pd.DataFrame({"return": data.r, "VaR_95": data.v}), level=0.99)


@pytest.mark.filterwarnings("error")
def test_a_var_that_foresees_busy_days_is_not_called_misdated():
    rng = np.random.default_rng(1)
    deviation = rng.lognormal(0, 0.4, 2000)
    rvflow.backtest(deviation * rng.normal(size=2000), -1.96 * deviation, level=0.025)


def test_likely_slips_get_a_warning(data):
    slips = {
        "dated by its origin": (data.r[:-1], data.v.shift(-1), {}),
        "different units": (data.r / 100, data.v, {}),
        "not prices": (100 + data.r.cumsum(), data.v, {}),
        "seem to overlap": (data.r.rolling(10).sum(), 3 * data.v, {}),
        "do not overlap": (data.r, 3 * data.v, {"horizon": 10}),
    }
    for message, (returns, var, keys) in slips.items():
        with pytest.warns(UserWarning, match=message):
            rvflow.backtest(returns, var, level=0.025, **keys)


def test_what_cannot_be_understood_is_refused(data):
    r, v, e = data.r, data.v, data.e
    faults = {
        "state the VaR's `level`": (r, v),
        "Write 0.01 or 0.99": (r, v, e, 99),
        "returns first": (v, r, None, 0.01),
        "Pass the VaR first": (r, e, v, 0.01),
        "599 values": (r, v.to_numpy()[1:], None, 0.01),
        "no day has both": (r, v.shift(2000, freq="D"), None, 0.01),
        "several values for 2020-01-01": (r, pd.concat([v, v]), None, 0.01),
        "infinite": (r, v.replace(v.iloc[5], -np.inf), None, 0.01),
        "needs the columns": (data[["r"]], None, None, 0.01),
        "differ in their returns": (
            {"a": data.rename(columns={"v": "var"}), "b": 100 * data.rename(columns={"v": "var"})},
            None,
            None,
            0.01,
        ),
    }
    for message, arguments in faults.items():
        with pytest.raises(InputError, match=message):
            rvflow.backtest(*arguments)
