"""What must hold for every registered model: no look-ahead, and indifference to units."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvflow
from rvflow.models.registry import MODELS
from rvflow.numerics.polynomials import fractional_difference

DAYS, WINDOW, CUT = 412, 400, 405
VARIANTS = {
    "historical": {"model": "historical", "days": 150},
    "har-direct": {"model": "har", "method": "direct"},
    "har-regressor": {"model": "har", "regressors": ["bv"]},
    "har-weighted": {"model": "har", "weights": "quarticity"},
    "arfima-exact": {"model": "arfima", "p": 1},
    "arfima-css": {"model": "arfima", "q": 1, "method": "css"},
    "arfima-two-step": {"model": "arfima", "p": 2, "method": "two_step"},
    "combination": {"model": "combination", "models": ["har", "es"]},
    "combination-losses": {
        "model": "combination",
        "models": ["har", "es"],
        "method": "inverse_loss",
    },
}
OWN = {"python": {"model": "python", "source": lambda data, horizon: data["y"].tail(5).mean()}}
CASES = {name: {"model": name} for name in MODELS if name != "file"} | VARIANTS | OWN
POWERS = {"rv": 2, "bv": 2, "rs_neg": 2, "rs_pos": 2, "rq": 4, "tq": 4, "return": 1}


def measures(seed):
    rng = np.random.default_rng(seed)
    variance = np.exp(-9 + fractional_difference(0.5 * rng.standard_t(7, DAYS), -0.4))
    r = np.sqrt(variance / 78)[:, None] * rng.normal(size=(DAYS, 78))
    r[:, 0] *= np.where(rng.random(DAYS) < 0.1, 6, 1)
    columns = {
        "rv": (r**2).sum(axis=1),
        "bv": np.pi / 2 * np.abs(r[:, 1:] * r[:, :-1]).sum(axis=1),
        "rs_neg": (r**2 * (r < 0)).sum(axis=1),
        "rs_pos": (r**2 * (r > 0)).sum(axis=1),
        "rq": 26 * (r**4).sum(axis=1),
        "tq": 136 * (np.abs(r[:, 2:] * r[:, 1:-1] * r[:, :-2]) ** (4 / 3)).sum(axis=1),
        "return": r.sum(axis=1),
    }
    return pd.DataFrame(columns, pd.bdate_range("2015-01-01", periods=DAYS))


DATA = measures(1)


def forecasts(case, data, transform, scheme):
    every = {"refit_every": 4} if scheme == "expanding" else {}
    design = {"scheme": scheme, "window": WINDOW, "horizons": [1, 3], "transform": transform}
    return rvflow.forecast(data, **CASES[case], **design, **every)


@cache
def baseline(case, transform, scheme):
    return forecasts(case, DATA, transform, scheme)


@pytest.mark.parametrize("scheme", ["rolling", "expanding", "fixed"])
@pytest.mark.parametrize("case", CASES)
def test_data_after_an_origin_never_moves_its_forecast(case, scheme):
    before = baseline(case, "log", scheme)
    assert not before["status"].str.contains("fallback").any()
    known = before["origin"] < DATA.index[CUT]
    issued = before.columns.difference(["actual", "variance_actual", "log_score", "pit"])
    other = pd.concat([DATA[:CUT], 50 * measures(2)[CUT:]])
    changed, shorter = (forecasts(case, data, "log", scheme) for data in (other, DATA[:CUT]))
    for after in (changed[known], shorter):
        pd.testing.assert_frame_equal(after[issued], before[known][issued], check_exact=True)
    assert (changed["forecast"] != before["forecast"])[~known].any()


@pytest.mark.parametrize("transform", ["log", "sqrt", "none"])
@pytest.mark.parametrize("case", CASES)
def test_a_change_of_units_only_rescales_the_forecasts(case, transform):
    decimal = baseline(case, transform, "rolling")
    percent = forecasts(case, DATA * 100.0 ** pd.Series(POWERS), transform, "rolling")
    if transform == "log":
        assert_allclose(percent["forecast"], decimal["forecast"] + np.log(1e4), atol=1e-5)
    else:
        factor = 1e4 if transform == "none" else 1e2
        assert_allclose(percent["forecast"], factor * decimal["forecast"], rtol=1e-5)
    assert_allclose(percent["variance_forecast"], 1e4 * decimal["variance_forecast"], rtol=1e-5)
    assert list(percent["status"]) == list(decimal["status"])


@pytest.mark.parametrize("model", ["arfima", "har_garch", "garch", "rls"])
def test_a_model_that_is_refitted_window_by_window_logs_its_progress(model, monkeypatch, caplog):
    monkeypatch.setattr("rvflow.core.progress.SECONDS", -1.0)
    with caplog.at_level("INFO", logger="rvflow"):
        rvflow.forecast(DATA, model=model, window=DAYS - 2)
    assert caplog.messages == ["1 of 3 origins", "2 of 3 origins"]


@pytest.mark.parametrize("case", CASES)
def test_a_window_of_stale_data_never_ends_a_run(case):
    data = DATA[:208].copy()
    data.iloc[:202] = data.iloc[0]  # the first windows are constant, and the next nearly so
    table = rvflow.forecast(data, **CASES[case], window=200, horizons=[1, 3])
    assert np.isfinite(table["forecast"]).all()
    assert (table["variance_forecast"] > 0).all()


LATE = {"arfima-regressor": {"model": "arfima", "regressors": ["return"]}} | {
    case: CASES[case]
    for case in (
        "garch",
        "realized_garch",
        "heavy",
        "harq",
        "har_j",
        "har_cj",
        "shar",
        "lhar",
        "har-weighted",
    )
}


@pytest.mark.parametrize("case", LATE)
def test_a_measure_that_starts_late_gives_flagged_fallbacks(case):
    data = DATA[:208].copy()
    data.iloc[:203, 1:] = np.nan
    table = rvflow.forecast(data, **LATE[case], window=200, horizons=[1, 3])
    assert table["status"][:6].str.contains("fallback").all()
    assert (table["status"] != "ok").all()
    assert np.isfinite(table["forecast"]).all()
