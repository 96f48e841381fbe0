"""`auto`, against a plain twin, against known effects, and on bad data."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvflow
from rvflow.core.target import Target
from rvflow.evaluation.intervals import regimes
from rvflow.forecasting.days import Days
from rvflow.forecasting.schemes import Scheme
from rvflow.models.auto.model import Auto
from rvflow.numerics.ridge import Ridge

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EVENT, SUNDAY = 0.8, -0.7
VIX = {"regressors": [{"measure": "vix", "transform": "log"}]}


def market(days=900, freq="B", seed=1):
    """ln rv is a persistent state, an event's effect and noise. `vix` sees tomorrow's state."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2001-01-01", periods=days, freq=freq)
    state = 4 * pd.Series(rng.normal(size=days + 101)).ewm(alpha=0.05).mean().to_numpy()[100:]
    event = rng.random(days) < 0.06
    known = EVENT * event + SUNDAY * (dates.day_of_week == 6) * (freq == "D")
    rv = np.exp(-9 + state[:-1] + known + 0.35 * rng.normal(size=days))
    columns = {"return": np.sqrt(rv) * rng.normal(size=days), "vix": 20 * np.exp(state[1:] / 2)}
    return pd.DataFrame({"rv": rv, **columns}, dates), listed(dates[event])


def listed(dates):
    return {"talk": {"dates": list(dates.date), "start": "2000-01-01", "end": "2100-01-01"}}


DATA, EVENTS = market()


def forecast(data=DATA, model="auto", **keys):
    return rvflow.forecast(data, model, **{"transform": "log", "window": 250} | keys)


@cache
def clean(with_vix=False):
    return forecast(**VIX if with_vix else {})


def qlike(table, outcomes=None):
    ratio = (table if outcomes is None else outcomes)["variance_actual"] / table[
        "variance_forecast"
    ]
    return (ratio - np.log(ratio) - 1).mean()


def plain_ridge(x, y, weights, penalties):
    """Least squares on the weighted rows, with a row for each penalty beneath them."""
    root = np.sqrt(weights)
    rows = np.vstack([x * root[:, None], np.diag(np.sqrt(penalties))])
    return np.linalg.lstsq(rows, np.append(y * root, 0 * penalties))[0]


def test_the_running_ridge_equals_a_fit_of_each_window():
    rng = np.random.default_rng(2)
    x, y, weights = rng.normal(size=(200, 4)), rng.normal(size=200), rng.uniform(1, 2, 200)
    penalties, counts = np.array([0.1, 1, 5, 20]), np.maximum(np.arange(200) // 70 * 70 - 3, 0)
    for rows in (counts, np.arange(200)):
        ridge = Ridge(x, penalties, weights, rows, weights)
        plain = [
            plain_ridge(x[:n], y[:n], weights[:n], weights[t] * penalties)
            for t, n in enumerate(rows)
        ]
        assert_allclose(ridge.solve(ridge.moments(y))[0], plain, atol=1e-12)


def test_forecasts_equal_those_of_a_plain_twin():
    """The twin follows docs/models/auto.md, and refits every window, on the model's regressors."""
    data, bands = DATA[:90], {1: (1, 5), 2: (5, 15), 3: (5, 15)}
    sample = Days.of(data, Target()).sample("none")
    fits = Auto().regressions(sample, np.arange(90) + 1, 60, 3)
    y, w, days = np.log(data["rv"].to_numpy()), np.sqrt(np.arange(90) + 250), range(90)
    means, levels, decays = [], [], 1 - 1 / np.array([2.5, 7, 25])
    for k, (last, factor) in bands.items():
        terms = (fits.tomorrow if k == 1 else fits.design.terms).values()
        x = np.column_stack([term.values for term in terms])
        penalties = factor * np.array([term.penalty for term in terms])

        def predicted(outcomes, last=last, x=x, penalties=penalties):
            known = (max(t + 1 - last, 0) for t in days)
            slopes = [
                plain_ridge(x[:n], outcomes[:n], w[:n], w[t] * penalties)
                for t, n in enumerate(known)
            ]
            return (x * slopes).sum(axis=1)

        def mean(outcomes, guess, rows, last=last):
            known = (max(t + 1 - last, 0) for t in days)
            return np.array(
                [
                    np.average([*outcomes[:n], guess[t]], weights=[*w[:n], rows * w[t]])
                    for t, n in enumerate(known)
                ]
            )

        outcome = np.append(y[k:], [np.nan] * k)
        means.append(fits.offset(k) + predicted(outcome - fits.offset(k)))
        errors = outcome - means[-1]
        ratios = np.minimum(np.exp(errors), 12 * np.exp(mean(errors**2, [0.4] * 90, 20) / 2))
        if k == 1:
            usual = first = mean(ratios, [1.2] * 90, 20)
        else:
            usual = mean(ratios, first ** (1 + 0.35 * np.log(k)), 60 * k)
        if k == 1:
            cap = 12 * np.exp(means[0] + mean(errors**2, [0.4] * 90, 20) / 2)
            capped = np.minimum(np.exp(y), [np.inf, *cap[:-1]]) / np.exp(fits.season.path[:, 0])
            smoothed = [
                np.mean([np.average(capped[t::-1], weights=d ** np.arange(t + 1)) for d in decays])
                for t in days
            ]
        own = np.exp(means[-1]) * usual * np.exp(predicted(ratios / usual - 1) / 2)
        other, n = smoothed * np.exp(fits.season.path[:, k]), np.arange(1, 91)
        levels.append(np.maximum((n * own + 20 * k * other) / (n + 20 * k), np.exp(means[-1])))
    table = forecast(data, window=60, horizons=[1, 3])
    for horizon, rows in table.groupby("horizon"):
        assert_allclose(rows["forecast"], np.mean(means[:horizon], axis=0)[59:], rtol=1e-10)
        assert_allclose(rows["variance_forecast"], np.mean(levels[:horizon], 0)[59:], rtol=1e-9)


def test_it_finds_the_week_and_the_effects_that_the_data_were_made_with():
    data, events = market(1500, "D")
    params = rvflow.fit(data, "auto", events=events).params
    assert params["event_talk"] == pytest.approx(EVENT, abs=0.12)
    assert params["sunday"] - params["wednesday"] == pytest.approx(SUNDAY, abs=0.12)
    assert {"beta_35", "trend_7"} <= set(params.index)
    five = set(rvflow.fit(DATA, "auto").params.index)
    assert {"beta_25", "trend_5"} <= five
    assert "sunday" not in five


def test_each_source_of_information_lowers_the_loss():
    har = forecast(model="har", history="all")
    with_events, with_both = forecast(events=EVENTS), forecast(events=EVENTS, **VIX)
    assert qlike(clean()) < 1.05 * qlike(har)  # the price of regressors that tell nothing here
    assert qlike(with_events) < 0.85 * qlike(clean())
    assert qlike(with_both) < 0.85 * qlike(with_events)


@pytest.mark.parametrize("day", [0, 5, 200, 600])
@pytest.mark.parametrize("value", [120.0, 1e-12])
def test_one_absurd_day_is_replaced_counted_and_harmless(day, value):
    data = DATA.copy()
    data.iloc[day, 0] = value
    table = forecast(data)
    assert qlike(table, clean()) == pytest.approx(qlike(clean()), rel=0.01)
    assert_allclose(table["variance_forecast"], clean()["variance_forecast"], rtol=0.3)
    flagged = table["origin"][table["status"] != clean()["status"]]
    assert (DATA.index[day] in set(flagged)) == (day > 250)
    assert rvflow.fit(data, "auto").flags == ["Days replaced as absurd: 1."]


@pytest.mark.parametrize("column", ["return", "vix"])
def test_an_absurd_regressor_is_flagged_and_harmless(column):
    data = DATA.copy()
    data.loc[DATA.index[400], column] = 1e9
    table = forecast(data, **VIX)
    assert qlike(table) == pytest.approx(qlike(clean(True)), rel=0.03)
    assert table.set_index("origin")["status"][DATA.index[400]] in ("clipped", "no_regressor")


@pytest.mark.parametrize("gone", [slice(0, 500), slice(500, None), slice(0, None, 7), slice(None)])
def test_a_missing_regressor_is_done_without_and_counted(gone):
    data = DATA.copy()
    data.iloc[gone, 2] = np.nan
    table = forecast(data, **VIX)
    lacking = data["vix"].isna().to_numpy()[249:]
    assert list(table["status"].str.contains("no_regressor")) == list(lacking)
    assert qlike(table[lacking]) < 1.1 * qlike(clean()[lacking])
    assert lacking.all() or qlike(table[~lacking]) < qlike(clean()[~lacking])
    count = data["vix"].isna().sum()
    assert f"Days without a usable vix: {count}." in rvflow.fit(data, "auto", **VIX).flags


@pytest.mark.parametrize("scheme", [{}, {"refit_every": 7}, {"scheme": "fixed"}])
def test_later_data_move_no_forecast_interval_or_choice(scheme):
    data, keys = DATA[:420].copy(), {"events": EVENTS, "horizons": [1, 30], **VIX, **scheme}
    data["rq"] = data["rv"] ** 2 * np.where(np.arange(420) < 340, np.nan, 1 + data["vix"])
    other = data.copy()
    other.iloc[330:] = 1e3 * data[330:].to_numpy()[::-1]
    other = other.drop(other.index[331::3])
    before, *later = (forecast(each, **keys) for each in (data, other, data[:330]))
    issued = before.columns.difference(["actual", "variance_actual", "target_end"])
    for after in later:
        pd.testing.assert_frame_equal(after[issued][:162], before[issued][:162], check_exact=True)


def test_it_uses_all_past_days_as_any_model_can():
    for model, keys in (("auto", {}), ("har", {"history": "all"})):
        expanding = forecast(DATA[:400], model, scheme="expanding")
        pd.testing.assert_frame_equal(forecast(DATA[:400], model, **keys), expanding)
    with pytest.raises(ValueError, match="always uses all past days"):
        forecast(history="window")


def test_estimates_change_only_when_the_scheme_says():
    sample = Days.of(DATA[:300], Target()).sample("none")
    schedule = Scheme(window=250, refit_every=20).schedule(300)
    for slopes in Auto().forecast(sample, schedule).params.values():
        assert set(np.flatnonzero(np.diff(slopes)) + 1) <= {20, 40}


@pytest.mark.parametrize("freq", ["W-FRI", "ME", None])
def test_weeks_months_and_undated_rows_with_a_short_window(freq):
    data = market(300, freq or "B")[0]
    data = data if freq else data.reset_index(drop=True)
    table = forecast(data, window=100)
    assert qlike(table) < 1.05 * qlike(forecast(data, "har", window=100))
    assert len(table.attrs["outlook"]["path"]) == 22


@pytest.mark.parametrize("transform", ["none", "sqrt"])
def test_other_transforms_have_the_same_variance_forecast_and_no_bias(transform):
    table = forecast(transform=transform, scale=1e4)
    assert_allclose(table["variance_forecast"], clean()["variance_forecast"], rtol=1e-8)
    assert (table["actual"] / table["forecast"]).mean() == pytest.approx(1, abs=0.05)
    assert table["actual"].between(table["low"], table["high"]).mean() == pytest.approx(
        0.9, abs=0.03
    )


def test_squared_returns_with_zeros_are_forecast_without_bias():
    data = market(3000)[0]
    squares = (data["return"] ** 2).rename("rv")
    squares.iloc[::50] = 0.0
    table = forecast(squares, transform="none")
    assert (table["actual"] / table["forecast"]).mean() == pytest.approx(1, abs=0.1)


def test_a_target_that_is_often_negative_is_modelled_on_its_level():
    keys = {"measure": "z", "transform": "none", "variance": False}
    z = (np.log(DATA["rv"]) + 9).rename("z")
    auto, har = (forecast(z, model, **keys) for model in ("auto", "har"))
    errors = [((table["actual"] - table["forecast"]) ** 2).mean() for table in (auto, har)]
    assert errors[0] < 1.03 * errors[1]
    assert auto["actual"].between(auto["low"], auto["high"]).mean() == pytest.approx(0.9, abs=0.03)


def test_intervals_hold_in_turbulent_times_too():
    """The errors are twice as large in a turbulent state as in a calm one."""
    rng, parts = np.random.default_rng(3), []
    for _ in range(3):
        state = 4 * pd.Series(rng.normal(size=4000)).ewm(alpha=0.05).mean()
        rv = np.exp(state + 0.4 * np.exp(state / 2) * rng.normal(size=4000)).rename("rv")
        table = forecast(rv, window=500, horizons=[1, 5, 22]).dropna()
        held = table["variance_actual"].between(table["variance_low"], table["variance_high"])
        regime = regimes(rv.to_numpy())[table["origin"]]
        parts.append(pd.DataFrame({"held": held, "horizon": table["horizon"], "regime": regime}))
    rows = pd.concat(parts)
    assert_allclose(rows.groupby("horizon")["held"].mean(), 0.9, atol=0.025)
    assert rows.groupby(["horizon", "regime"])["held"].mean().between(0.85, 0.96).all()


def test_the_outlook_agrees_with_the_live_forecasts_and_names_the_event():
    tomorrow = next(day for day in EVENTS["talk"]["dates"] if day.year == 2004)
    data = DATA[DATA.index < pd.Timestamp(tomorrow)]
    table = forecast(data, events=EVENTS, horizons=[1, 22], scale=1e4, **VIX)
    outlook, (day, month) = table.attrs["outlook"], (row for _, row in table.tail(2).iterrows())
    path = pd.DataFrame(outlook["path"])
    assert list(path["date"].iloc[[0, -1]]) == [str(tomorrow), f"{month['target_end']:%Y-%m-%d}"]
    assert path["mean"].mean() == pytest.approx(month["variance_forecast"])
    first = path.loc[0, ["q05", "mean", "q95"]].astype(float)
    assert_allclose(
        first, day[["variance_low", "variance_forecast", "variance_high"]].astype(float)
    )
    assert (np.diff(path.filter(like="q"), axis=1) > 0).all()
    effects = {driver["name"]: driver["effect"] for driver in outlook["drivers"]}
    assert [driver["name"] for driver in outlook["drivers"] if driver["event"]] == ["talk"]
    assert np.log1p(effects["talk"]) == pytest.approx(EVENT, abs=0.2)
    assert outlook["usual"] * np.prod([1 + x for x in effects.values()]) == pytest.approx(
        day["variance_forecast"]
    )
    assert outlook["usual"] == pytest.approx(np.exp(np.log(data["rv"][-250:]).mean()), rel=0.4)
    assert {"talk", "vix", "recent returns", "weekdays"} <= set(outlook["used"])
