import json
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats

import rvflow
from rvflow.core.errors import InputError
from rvflow.pipeline.job import run_tasks
from rvflow.pipeline.request import Request
from workflow_tools import Project

DAYS, WINDOW = 520, 300
RISK = {"levels": [0.025, 0.05], "warm_up": 60}
MODELS = [
    "rm1994",
    {"model": "gjr", "dist": "t"},
    {"model": "python", "name": "mine", "source": "mine.py:forecast"},
    {"model": "file", "name": "theirs", "path": "theirs.csv"},
    {"model": "combination", "models": ["rm1994", "gjr", "mine"]},
]
NAMES = ["rm1994", "gjr", "mine", "theirs", "combination"]


def market():
    """Return realized variances, and returns that have a night as well."""
    rng = np.random.default_rng(3)
    h = np.exp(-9 + 3 * pd.Series(rng.normal(size=DAYS)).ewm(alpha=0.05).mean().to_numpy())
    columns = {"rv": h * rng.lognormal(0, 0.2, DAYS), "logreturn": np.sqrt(1.5 * h)}
    columns["logreturn"] *= rng.standard_t(8, DAYS)
    return pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=DAYS, name="date"))


def project(folder, data, **keys):
    folder.mkdir(exist_ok=True)
    data.to_csv(folder / "a.csv")
    (folder / "mine.py").write_text(
        "def forecast(data, horizon):\n    return data.y.iloc[-9:].mean()"
    )
    theirs = data["rv"].rolling(15).mean().rename("variance_forecast").rename_axis("origin")
    theirs.to_csv(folder / "theirs.csv")
    study = {"series": ["a"], "models": MODELS, "window": WINDOW, "horizons": [1], "risk": RISK}
    study |= {"refit_every": 110, "mcs": {"draws": 200}, "detail": []} | keys
    series = {"a": {"kind": "daily", "path": "a.csv", "units": "decimal"}}
    return Project(folder, {"series": series, "studies": {"s": study}})


def risk(done, model):
    return done.table(f"studies/s/risk/a/{model}.csv")


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    made = project(tmp_path_factory.mktemp("risk"), market())
    assert made.compute()
    return made


def test_every_model_has_one_row_an_origin_horizon_and_level(done):
    returns = market()["logreturn"]
    for model in NAMES:
        table = risk(done, model)
        assert list(table)[:6] == ["origin", "horizon", "level", "var", "es", "return"]
        assert not table.duplicated(["origin", "horizon", "level"]).any()
        assert (table["es"] <= table["var"]).all() and (table["var"] < 0).all()
        for horizon in (1, 10):
            rows = table.query("horizon == @horizon and level == 0.05")
            later = returns.rolling(horizon).sum().shift(-horizon)[rows["origin"]]
            np.testing.assert_allclose(rows["return"], later, atol=1e-12)
            # The 5% tail of overlapping ten-day returns needs 69 of them, and not `warm_up`.
            warm_up = 0 if model == "gjr" else {1: 60, 10: 69 + 9}[horizon]
            assert len(rows) == DAYS - WINDOW + 1 - warm_up
    coverage = done.table("studies/s/backtests/a/coverage.csv")
    assert {*coverage[["warm_up", "days", "days_lost"]].itertuples(index=False)} == {
        (60, 160, 0),
        (78, 133, 0),
        (138, 73, 0),
    }


def test_a_file_that_lacks_a_horizon_is_marked(done):
    for model in NAMES:
        table = risk(done, model)
        marked = table["status"].str.contains("other_horizon")
        assert marked.equals((table["horizon"] == 10) & (model == "theirs"))


def test_the_var_of_gjr_t_is_that_of_arch(done):
    fitted = arch_model(100 * market()["logreturn"][:WINDOW], o=1, dist="t").fit(disp="off")
    ahead, nu = fitted.forecast(), fitted.params["nu"]
    deviation = np.sqrt(ahead.variance.iloc[-1, 0] * (nu - 2) / nu)
    expected = ahead.mean.iloc[-1, 0] + deviation * stats.t.ppf(0.025, nu)
    assert 100 * risk(done, "gjr")["var"][0] == pytest.approx(expected, rel=2e-3)


def test_changing_later_data_or_cutting_it_never_moves_a_var(done, tmp_path):
    changed = market()[:455].copy()
    changed.iloc[450:] *= [9, -3]
    other = project(tmp_path, changed)
    assert other.compute()
    for model in NAMES:
        before, after = (
            risk(each, model).set_index("origin")[["var", "es"]] for each in (done, other)
        )
        last = f"{changed.index[449]:%Y-%m-%d}"
        pd.testing.assert_frame_equal(before[:last], after[:last], check_exact=True)
        assert not before.equals(after)


def test_risk_leaves_other_results_alone_and_its_keys_redo_only_theirs(done, tmp_path):
    other = project(tmp_path / "without", market(), risk=False)
    assert other.compute()
    assert other.numbers().items() < done.numbers().items()
    other = done.copy(tmp_path / "copy")
    other.config["studies"]["s"]["risk"]["distributions"] = {"mine": "t"}
    due = {name for name in other.due() if name.endswith(".csv")}
    assert due == {"studies/s/risk/a/mine.csv", "studies/s/backtests/a/coverage.csv"}


def test_the_python_function_repeats_a_study(done):
    result = rvflow.backtest(
        done.folder / "results/studies/s/risk/a", series="a", mcs={"draws": 200}
    )
    for name, keys in (("tests", ["test"]), ("mcs", ["loss"])):
        ours, theirs = (
            table.set_index(["horizon", "level", "model", *keys])["p_value"].sort_index()
            for table in (getattr(result, name), done.table(f"studies/s/backtests/a/{name}.csv"))
        )
        pd.testing.assert_series_equal(ours, theirs)


def test_the_page_states_tomorrows_risk_of_a_short_position(tmp_path):
    keys = RISK | {"positions": ["short"], "horizons": 1}
    made = project(tmp_path, market(), models=["rm1994", "riskmetrics"], risk=keys, detail=["a"])
    assert made.compute()
    with chdir(tmp_path):
        jobs = Request([made.write_config()]).plan.jobs
        assert all(run_tasks(job) for job in jobs if job.rule == "study_exhibits")
    page = json.loads((tmp_path / "results/studies/s/exhibits.json").read_text())
    (sentence,) = (item["text"] for item in page["findings"] if item["answers"] == "risk")
    assert "a short position in a" in sentence and "The other model puts the VaR at" in sentence
    for model in ("rm1994", "riskmetrics"):
        assert f" at −{-100 * risk(made, model).iloc[-2]['var']:.2f}%" in sentence
    assert {"risk", "breaches_a", "backtests_a"} <= {item["name"] for item in page["exhibits"]}


def test_returns_alone_give_a_var_and_leave_out_the_models_that_need_rv(tmp_path):
    models = ["riskmetrics", {"model": "heavy", "optional": True}]
    target = {"measure": "abs_return", "transform": "none"}
    made = project(tmp_path, market(), models=models, target=target)
    market()[["logreturn"]].to_csv(tmp_path / "a.csv")
    assert made.compute()
    smoothed = (market()["logreturn"] ** 2).ewm(alpha=0.06).mean().iloc[-1]
    live = made.table("studies/s/backtests/a/live.csv")
    assert {*live["model"]} == {"riskmetrics"}
    assert live["var"][0] == pytest.approx(stats.norm.ppf(0.025) * np.sqrt(smoothed))
    models[1] = "heavy"
    with pytest.raises(InputError, match="has no 'rv', which heavy needs"):
        made.due()


def test_a_series_without_returns_fails_alone(tmp_path):
    made = project(tmp_path, market(), models=["rm1994"], series=["a", "b"])
    market()[["rv"]].to_csv(tmp_path / "b.csv")
    made.config["series"]["b"] = {"kind": "daily", "path": "b.csv"}
    made.config["on_error"] = "skip"
    assert made.compute()
    assert len(risk(made, "rm1994"))
    cause = (tmp_path / "results/failed/studies/s/risk/b/rm1994.csv.txt").read_text()
    assert "`risk` needs returns" in cause


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"risk": {"levels": [0.99]}}, "Write 0.01 for the 99% VaR"),
        ({"risk": {"levels": [0.0001]}}, "needs 10,000 returns"),
        ({"risk": {"distributions": {"min": "t"}}}, "not a model of this study"),
        ({"risk": {"distributions": {"mine": "own"}}}, "no distribution of returns"),
        ({"target": {"measure": "abs_return"}, "models": ["har"]}, "forecasts of a variance"),
    ],
)
def test_keys_that_cannot_work_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        project(tmp_path, market(), **keys).due()
