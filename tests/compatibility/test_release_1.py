"""What users stored or wrote with release 1.0 must work in every later one. Never edit the samples.

`release_1.tar.xz` is a folder in which release 1.0 ran: its config, two files of simulated data,
and the results.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import rvflow
from rvflow.cli import main
from rvflow.pipeline.plan import Plan
from rvflow.pipeline.review import _disagreement
from workflow_tools import BIN, ROOT, broken_links, run

CONFIG = """
seed: 1
series:
  spx:
    {kind: daily, path: spx.csv, columns: {date: DateID, rv: SPX2.rv}, end: 2015-10-01,
     missing: ffill, label: S&P 500}
  ibm:
    {kind: intraday, path: "ibm*.csv", format: auto, timezone: UTC, bar_stamp: start,
     session: {timezone: America/New_York, open: "09:30", close: "16:00"}, sampling: 5min,
     clean: {exchanges: [N]}}
studies:
  race:
    paper: proietti2016
    series: [spx, ibm]
    target: {measure: rv, transform: log}
    models: [har, flagima, {model: arfima, p: 1, q: 1, method: exact, name: arfima11}]
    scheme: rolling
    window: 1000
    refit_every: 1
    horizons: [1, 5, 10]
"""
RACE = ["har", "har_level", "har_wls", "flagima", "rfsv", "combination"]  # on rv alone
PROIETTI_MCS = {
    "statistic": "max",
    "bootstrap": "block",
    "block_length": 20,
    "draws": 10000,
    "alpha": 0.1,
}


@pytest.fixture
def folder(tmp_path):
    """The folder, as on a machine other than the one that made it."""
    shutil.unpack_archive(Path(__file__).with_name("release_1.tar.xz"), tmp_path, filter="data")
    return tmp_path


def stored(folder, name):
    return pd.read_csv(folder / "results" / name)


def assert_same(new, old):
    """A later release may add columns, but keeps the others, and their order."""
    assert [name for name in new if name in old] == list(old)
    pd.testing.assert_frame_equal(new[list(old)], old, check_dtype=False, rtol=1e-5, atol=0)


def test_its_config_is_valid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "spx.csv").write_text("DateID,SPX2.rv\n20000103,0.0001\n20000104,0.0002\n")
    (tmp_path / "ibm.csv").write_text("DT,EX,PRICE\n2018-01-02 14:30:00.125,N,158.5\n")
    assert Plan(yaml.safe_load(CONFIG)).studies["race"].models == ["har", "flagima", "arfima11"]


def test_verify_and_lineage_work_on_its_results(folder, capsys):
    assert main(["verify", str(folder)]) == 0
    assert "Checked 153 results and their inputs: no problems." in capsys.readouterr().out
    assert main(["lineage", str(folder / "results/studies/race/tables/mcs.tex"), "--json"]) == 0
    raw = json.loads(capsys.readouterr().out)["raw_files"]
    assert [(file["path"], file["state"]) for file in raw] == [("data/daily.csv", "ok")]

    (folder / "results/studies/race/mcs/index.csv").write_text("edited")
    assert main(["verify", str(folder)]) == 1
    assert "altered: results/studies/race/mcs/index.csv" in capsys.readouterr().out


def test_verify_sets_its_results_beside_its_config(folder, capsys):
    config = folder / "config/config.yaml"
    config.write_text(config.read_text().replace("window: 120", "window: 130"))
    assert main(["verify", str(folder)]) == 1
    assert "`window` was 120, and is now 130" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("study", "recorded"),
    [
        ({"series": ["index"]}, {"models": RACE}),
        ({"series": ["index"], "paper": "proietti2016"}, {"mcs": PROIETTI_MCS}),
    ],
)
def test_a_preset_that_has_changed_is_no_change_of_config(folder, monkeypatch, study, recorded):
    monkeypatch.chdir(folder)
    series = {"index": {"kind": "daily", "path": "data/daily.csv"}}
    task = Plan({"series": series, "studies": {"s": study}}).tasks[
        "results/studies/s/mcs/index.csv"
    ]
    assert _disagreement(task, {"token": "", "config": recorded}) is None
    assert _disagreement(task, {"token": "", "config": {"models": RACE[1:]}})


def test_verify_ignores_a_config_that_its_results_were_not_made_with(folder):
    (folder / "config/config.yaml").write_text(
        "series: {index: {kind: daily, dataset: arch/sp500}, market: {kind: simulated}}"
    )
    assert main(["verify", str(folder)]) == 0


def test_a_record_of_a_later_format_asks_for_an_upgrade(folder, capsys):
    record = folder / "results/lineage/measures/index.csv.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"format_version": 99}))
    assert main(["verify", str(folder)]) == 2
    assert "Upgrade rvflow" in capsys.readouterr().err


def test_a_run_continues_in_its_folder_with_the_same_numbers(folder):
    names = ["measures/index.csv", "measures/stock.csv"]
    names += [f"studies/race/forecasts/index/{model}.csv" for model in ("har", "es", "combination")]
    before = {name: stored(folder, name) for name in names}
    losses = stored(folder, "studies/race/mcs/index.csv").drop(columns="p_value")
    config = folder / "config/config.yaml"
    config.write_text(config.read_text().replace("[qlike]", "[qlike, mse]"))

    run(BIN / "rvflow", "run", "--cores", "2", cwd=folder)
    for name, table in before.items():
        assert_same(stored(folder, name), table)
    ranked = stored(folder, "studies/race/mcs/index.csv")
    assert set(ranked["loss"]) == {"qlike", "mse"}
    assert_same(ranked[ranked["loss"] == "qlike"].reset_index(drop=True), losses)
    assert main(["verify", str(folder)]) == 0
    assert broken_links(folder / "results/report") == []
    plain = run(BIN / "snakemake", "-c1", "-s", ROOT / "Snakefile", "--directory", folder)
    assert "Nothing to be done" in plain


def test_init_and_inspect_work(folder, capsys):
    assert main(["init", str(folder / "new")]) == 0
    assert "series" in yaml.safe_load((folder / "new/config/config.yaml").read_text())
    assert main(["inspect", str(folder / "data/trades.csv")]) == 0
    assert "kind: intraday" in capsys.readouterr().out


def test_its_four_functions_give_its_numbers(folder):
    trades = pd.read_csv(folder / "data/trades.csv", index_col="time", parse_dates=True)
    measures = rvflow.realized_measures(
        trades.tz_localize("America/New_York"), session={"calendar": "XNYS"}
    )
    old = stored(folder, "measures/stock.csv").drop(columns="date")
    assert_same(measures.reset_index(drop=True), old)

    rv = pd.read_csv(folder / "data/daily.csv", index_col="date", parse_dates=True)["rv"]
    old = json.loads((folder / "results/studies/race/fits/index/har.json").read_text())
    assert rvflow.fit(rv, "har", transform="log").params.to_dict() == pytest.approx(old["params"])

    losses = {}
    for model in ("har", "es"):
        table = rvflow.forecast(rv, model, transform="log", window=120, horizons=[1, 5])
        old = stored(folder, f"studies/race/forecasts/index/{model}.csv")
        assert_same(table.astype({"origin": str, "target_end": str}), old)
        table = table[table["horizon"] == 1].dropna()
        ratio = table["variance_actual"] / table["variance_forecast"]
        losses[model] = ratio - np.log(ratio) - 1
    ranked = rvflow.mcs(pd.DataFrame(losses), draws=500)
    assert list(ranked)[:3] == ["mean_loss", "p_value", "included"]
    old = stored(folder, "studies/race/mcs/index.csv")["mean_loss"][:2]
    assert list(ranked["mean_loss"]) == pytest.approx(list(old), rel=1e-5)
