"""A basket's study, through a config."""

import json
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest

from portfolio.matrix_tools import heavy_days, write_basket
from rvflow.core.errors import InputError
from rvflow.pipeline.job import run_tasks
from rvflow.pipeline.plan import Plan
from workflow_tools import Project

S, R = heavy_days(170, 3, seed=9)
MINE = "def forecast(data, horizon):\n    return data['y'].iloc[-5:].mean()\n"


def project(folder, matrices=S, returns=R, **keys):
    folder.mkdir(exist_ok=True)
    study = {"basket": "b", "window": 130, "refit_every": 10, "mcs": {"draws": 200}} | keys
    baskets = {"b": write_basket(folder, matrices, returns)}
    return Project(folder, {"baskets": baskets, "studies": {"s": study}})


def page(study):
    """Draw the study's exhibits in this process, and return their manifest."""
    with chdir(study.folder):
        (job,) = (job for job in Plan(study.config).jobs if job.rule == "study_exhibits")
        assert run_tasks(job)
    return json.loads((study.folder / "results/studies/s/exhibits.json").read_text())


def forecasts(study, model):
    return pd.read_parquet(study.folder / f"results/studies/s/forecasts/b/{model}.parquet")


def assert_equal_until(last, first, second, models):
    for model in models:
        weights = [each.table(f"studies/s/weights/b/{model}.csv") for each in (first, second)]
        for before, after in ([forecasts(first, model), forecasts(second, model)], weights):
            known = pd.to_datetime(before["origin"]) <= last
            assert known.any() and before[known].equals(after[known])
            assert not before[~known].equals(after[~known])


def test_the_ten_stocks_give_the_reference_table(real_data, tmp_path):
    files = real_data / "extra/covariances"
    ten = {"path": str(files / "ten_stocks_rcov.csv")}
    ten["returns"] = str(files / "ten_stocks_returns.csv")
    ten["assets"] = ["BAC", "JPM", "IBM", "MSFT", "XOM", "AA", "AXP", "DD", "GE", "KO"]
    expected = {"riskmetrics": (9.294, 1.108), "ewma": (2.824, 0.907)}
    expected |= {"vech_har": (2.596, 0.905), "har_drd": (2.413, 0.901)}
    keys = {"basket": "ten", "models": list(expected), "window": 1000, "refit_every": 10}
    study = Project(tmp_path, {"baskets": {"ten": ten}, "studies": {"s": keys}})
    assert study.compute()
    mcs = study.table("studies/s/mcs/ten.csv").set_index(["loss", "model"])
    for model, (qlike, risk) in expected.items():
        assert mcs["mean_loss"]["qlike", model] == pytest.approx(qlike, rel=0.01)
        assert mcs["mean_loss"]["min_variance", model] ** 0.5 == pytest.approx(risk, rel=0.01)
    assert set(mcs["days"]["qlike"]) == {1242}


def test_the_default_models_run_and_later_data_moves_no_forecast_or_weight(tmp_path):
    first = project(tmp_path / "first", horizons=[1, 3])
    matrices, returns = np.concatenate([S[:150], 40 * S[:20]]), np.vstack([R[:150], 7 * R[:20]])
    second = project(tmp_path / "second", matrices, returns, horizons=[1, 3])
    assert first.compute() and second.compute()
    mcs = first.table("studies/s/mcs/b.csv")
    assert list(mcs.columns[:5]) == ["horizon", "loss", "model", "mean_loss", "p_value"]
    models = list(mcs["model"].unique())
    assert models == ["ewma", "vech_har", "har_drd", "heavy", "riskmetrics", "dcc"]
    assert len(mcs) == 2 * 6 * 6
    assert set(first.table("studies/s/tests/b.csv")["benchmark"]) == {"dcc"}
    assert_equal_until(pd.bdate_range("2010-01-04", periods=150)[-1], first, second, models)


def test_later_ticks_move_no_forecast_or_weight(tmp_path):
    days, models = pd.bdate_range("2021-02-01", periods=70), ["ewma", "har_drd", "riskmetrics"]
    times = np.add.outer(days.to_numpy(), pd.timedelta_range("9h30min", "16h", freq="5min"))
    shocks = 1e-3 * np.random.default_rng(1).normal(size=(*times.shape, 2)) @ [[1, 0.5], [0, 1]]
    session = {"timezone": "UTC", "open": "09:30", "close": "16:00"}
    series = {n: {"kind": "intraday", "path": f"{n}.csv", "timezone": "UTC"} for n in "xy"}
    config = {"series": {name: keys | {"session": session} for name, keys in series.items()}}
    config["baskets"] = {"b": {"series": ["x", "y"]}}
    config["studies"] = {"s": {"basket": "b", "window": 45, "losses": "qlike"}}
    config["studies"]["s"]["models"] = [
        "ewma",
        {"model": "har_drd", "variances": {"model": "har_j", "jump": "jump"}},
        models[2],
    ]
    studies = [Project(tmp_path / name, config) for name in ("first", "second")]
    for study in studies:
        study.folder.mkdir()
        for name, prices in zip("xy", 50 * np.exp(shocks.reshape(-1, 2).cumsum(0)).T, strict=True):
            table = pd.DataFrame({"timestamp": times.ravel(), "price": prices})
            table.to_csv(study.folder / f"{name}.csv", index=False)
        assert study.compute()
        shocks[55:] *= [3, -2]
    assert_equal_until(days[54], *studies, models)
    fit = json.loads((study.folder / "results/studies/s/fits/b/har_drd.json").read_text())
    assert fit["details"]["of_whole_sessions"] == ["jump"]


def test_a_change_redoes_only_what_rests_on_it(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    own = {"model": "python", "source": "mine.py:forecast"}
    models = ["ewma", {"model": "har_drd", "variances": own}]
    study = project(tmp_path, models=models)
    assert study.compute()
    variances = forecasts(study, "har_drd").query("asset_1 == 'a1' and asset_2 == 'a1'")["forecast"]
    ratio = variances.iloc[-1] / np.exp(np.log(S[-5:, 1, 1]).mean())
    assert 1 < ratio < 1.2  # the lognormal's correction

    study.config["baskets"]["b"]["label"] = "Three"
    assert all(name.endswith(("/tables", "report/pages")) for name in study.due())
    models[0] = {"model": "ewma", "decay": 0.9}
    own_files = {"fits/b/ewma.json", "forecasts/b/ewma.parquet", "losses/b/ewma.csv"}
    assert {name for name in study.due() if "/b/" in name and "studies" in name} == {
        f"studies/s/{name}" for name in own_files
    }
    (tmp_path / "mine.py").write_text(MINE.replace("-5", "-9"))
    assert "studies/s/forecasts/b/har_drd.parquet" in study.due()


def test_any_univariate_model_gives_the_variances_that_it_gives_for_a_series(tmp_path):
    dates = pd.Index(pd.bdate_range("2010-01-04", periods=170), name="date")
    for k in range(3):
        columns = {"rv": S[:, k, k], "return": R[:, k]}
        pd.DataFrame(columns, dates).to_csv(tmp_path / f"daily_a{k}.csv")
        theirs = {"origin": dates, "horizon": 1, "variance_forecast": S[:, k, k].mean()}
        pd.DataFrame(theirs).to_csv(tmp_path / f"a{k}.csv", index=False)
    both = {"model": "combination", "models": ["har", "es"]}
    own = ["auto", both, {"model": "file", "path": "{series}.csv"}]
    names = ["auto", "combination", "file"]
    models = [
        {"model": "har_drd", "name": n, "variances": m} for n, m in zip(names, own, strict=True)
    ]
    study = project(tmp_path, models=models)
    study.config["series"] = {"a1": {"kind": "daily", "path": "daily_a1.csv"}}
    keys = {"window": 130, "refit_every": 10, "horizons": [1], "detail": [], "mcs": {"draws": 200}}
    study.config["studies"]["one"] = {"series": ["a1"], "models": ["har", "es", *own]} | keys
    assert study.compute()
    for name in names:
        diagonal = forecasts(study, name).query("asset_1 == 'a1' and asset_2 == 'a1'")["forecast"]
        alone = study.table(f"studies/one/forecasts/a1/{name}.csv")["variance_forecast"]
        np.testing.assert_allclose(diagonal, alone, rtol=1e-9)


def test_singular_days_are_scored_and_named_on_the_page(tmp_path):
    matrices = S.copy()
    matrices[[140, 160]] = R[[140, 160], :, None] * R[[140, 160], None]
    study = project(tmp_path, matrices, models=["ewma", "har_drd"])
    assert study.compute()
    qlike = study.table("studies/s/mcs/b.csv").query("loss == 'qlike'")
    assert qlike[["days", "days_singular"]].to_numpy().tolist() == [[40, 2], [40, 2]]
    manifest = page(study)
    assert not manifest["left_out"]
    assert any("singular for 2 outcomes" in item["text"] for item in manifest["findings"])
    assert [item["answers"] for item in manifest["findings"] if not item["warning"]] == [
        "models",
        "portfolio",
        "portfolio",
    ]
    verdict = next(item["text"] for item in manifest["findings"] if not item["warning"])
    assert f"its QLIKE is {np.ptp(qlike['mean_loss']):.3g} below" in verdict
    shown = study.table("studies/s/tables/live_weights.csv").set_index("Asset").iloc[:, 1]
    best = qlike.set_index("model")["mean_loss"].idxmin()
    last = study.table(f"studies/s/weights/b/{best}.csv").iloc[-2]
    assert shown["a2"] == pytest.approx(100 * last["weight_a2"])


def test_rounded_singular_matrices_are_named_as_such(tmp_path):
    few = np.random.default_rng(1).standard_normal((len(S), 2, S.shape[1]))
    study = project(tmp_path, (few.swapaxes(1, 2) @ few).round(7), models=["ewma"])
    del study.config["baskets"]["b"]["returns"]
    assert study.compute()
    assert "as when a file rounds the singular matrices" in page(study)["findings"][0]["text"]


def test_a_basket_that_is_too_short_is_skipped_with_its_cause(tmp_path):
    study = project(tmp_path, models=["ewma"], window=165)
    study.config["on_error"] = "skip"
    assert study.compute()
    (finding,) = page(study)["findings"]
    assert "the basket's 170 days, with a first window of 165, leave too few" in finding["text"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"series": ["a"]}, "a basket's study would ignore 'series'"),
        ({"target": {"measure": "bv"}}, "would ignore 'target'"),
        ({"windw": 100}, "unknown key 'windw'.*window"),
        ({"basket": "c"}, "'c' is not a basket of the config"),
        ({"basket": ["b"]}, "name one basket"),
        ({"models": ["har"]}, "model: har_drd, variances: har"),
        ({"models": ["hardrd"]}, "unknown model 'hardrd'.*har_drd"),
        ({"models": ["ewma", "ewma"]}, "stands twice"),
        ({"models": [{"model": "ewma", "variances": "har"}]}, "ewma has no option 'variances'"),
        ({"models": [{"model": "heavy", "returns": "open_to_close"}]}, "only `equation: returns`"),
        ({"models": [{"model": "har_drd", "variances": "harq"}]}, "asset 'a0' has no 'rq'"),
        ({"models": [{"model": "har_drd", "variances": {"model": "har", "p": 1}}]}, "no option"),
        ({"models": ["dcc"], "window": 50}, "need at least 101 days"),
        ({"losses": ["mse"]}, "'mse' is not accepted"),
        ({"benchmark": "garch"}, "'garch' is not a model of this study"),
    ],
)
def test_a_wrong_key_is_refused_before_any_job(tmp_path, keys, message):
    study = project(tmp_path, **keys)
    with chdir(tmp_path), pytest.raises(InputError, match=message):
        Plan(study.config)


def test_without_returns_the_models_that_need_them_are_no_default_and_are_refused(tmp_path):
    study = project(tmp_path)
    del study.config["baskets"]["b"]["returns"]
    with chdir(tmp_path):
        resolved = Plan(study.config).config.studies["s"]
        assert list(resolved.specs()) == ["ewma", "vech_har", "har_drd", "heavy"]
        assert resolved.benchmark_name() == "ewma"
        study.config["studies"]["s"]["models"] = ["dcc"]
        with pytest.raises(InputError, match="dcc needs daily returns"):
            Plan(study.config)
