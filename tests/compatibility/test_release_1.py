"""What users stored with release 1.0 must open in every later one. Never edit these samples."""

import hashlib
import json

import yaml

from rvflow.cli import main
from rvflow.pipeline.plan import Plan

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


def entry(path, text):
    digest = hashlib.sha256(text.encode()).hexdigest()
    return {"path": path, "stat": "3:1:1", "sha256": digest, "bytes": len(text)}


RECORD = {
    "format_version": 1,
    "rule": "daily_measures",
    "outputs": [entry("results/measures/a.csv", "out")],
    "inputs": [entry("a.csv", "raw")],
    "config": {"kind": "daily"},
    "seed": None,
    "script": "daily_measures.py",
    "code_digest": "0" * 64,
    "git_commit": None,
    "packages": {"python": "3.11.7", "rvflow": "1.0.0"},
    "finished": "2026-12-18T12:00:00.000001+00:00",
    "run_seconds": 0.1,
    "process_cpu_seconds": 0.7,
    "process_peak_mb": 150,
    "working_directory": "/elsewhere",
    "token": "0" * 16,
}


def test_its_config_is_valid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "spx.csv").write_text("DateID,SPX2.rv\n20000103,0.0001\n20000104,0.0002\n")
    (tmp_path / "ibm.csv").write_text("DT,EX,PRICE\n2018-01-02 14:30:00.125,N,158.5\n")
    assert Plan(yaml.safe_load(CONFIG)).studies["race"].models == ["har", "flagima", "arfima11"]


def test_its_records_verify_and_those_of_a_later_format_ask_for_an_upgrade(tmp_path, capsys):
    record, result = tmp_path / "results/lineage/a.json", tmp_path / "results/measures/a.csv"
    for path, text in ((record, json.dumps(RECORD)), (result, "out"), (tmp_path / "a.csv", "raw")):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert [main(["verify", str(tmp_path)]), main(["lineage", str(result)])] == [0, 0]
    record.write_text(json.dumps(RECORD | {"format_version": 99}))
    assert main(["verify", str(tmp_path)]) == 2
    assert "Upgrade rvflow" in capsys.readouterr().err
