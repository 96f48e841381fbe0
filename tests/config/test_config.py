import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from rvflow.core.errors import InputError
from rvflow.core.registry import project_folder
from rvflow.pipeline.plan import Plan

SERIES = "series:\n  a: {kind: daily, path: a.csv}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rv = np.random.default_rng(1).lognormal(size=50)
    table = pd.DataFrame({"date": pd.bdate_range("2020", periods=50), "rv": rv, "return": rv - 1})
    table.to_csv("a.csv", index=False)


def plan(text):
    Path("c.yaml").write_text(text)
    return Plan(yaml.safe_load(text), [Path("c.yaml")])


def study(keys):
    return plan(f"{SERIES}studies:\n  s:\n    series: [a]\n{textwrap.indent(keys, '    ')}\n")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("windw: 5", "studies.s.windw: unknown key 'windw'. The nearest is 'window'"),
        ("models: [har, flagma]", "models[1]: unknown model 'flagma'. The nearest is 'flagima'"),
        ("models: [{model: har, lag: 1}]", "har has no option 'lag'. The nearest is 'lags'"),
        ("models: [{model: rm1994, p: 1}]", "rm1994 has no option 'p'"),
        ("models: [{model: arfima, p: -1}]", "models[0].p: '-1' is not accepted"),
        ("models: [{model: garch, transform: log}]", "would ignore 'transform'"),
        ("models: [har, har]", "Give each entry its own 'name'"),
        ("models: [har, harq]", "the series 'a' has no 'rq', which harq needs"),
        ("models: [har, combination]", "at least two other models"),
        ("models: [{model: har, name: ../x}]", "'../x' cannot be a name"),
        ("paper: corsi2008", "unknown paper 'corsi2008'. The nearest is 'corsi2009'"),
        ("target: {measure: rk}", "target.measure: the series 'a' has no 'rk'"),
        ("target: {transfrom: log}", "The nearest is 'transform'"),
        ("scheme: roling", "'rolling', 'expanding' or 'fixed'"),
        ("window: 10", "the models need at least"),
        ("horizons: [1, 0]", "horizons[1]: '0' is not accepted"),
        ("benchmark: rfsw", "The nearest is 'rfsv'"),
        ("mcs: {draw: 5}", "The nearest is 'draws'"),
        ("monte_carlo: {replications: 5}", "has no Monte Carlo"),
        ("detail: [b]", "'b' is not a series of this study"),
    ],
)
def test_a_mistake_names_the_file_the_line_the_key_and_the_fix(keys, message):
    with pytest.raises(InputError) as error:
        study(keys)
    assert str(error.value).startswith("c.yaml, line 6: studies.s.")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SERIES + "studys: {}", "line 3: studys: unknown key 'studys'. The nearest is 'studies'"),
        (SERIES + "  a: {kind: simulated}", "line 3: 'a' stands twice"),
        (SERIES + "  A: {kind: simulated}", "differ by more than their case"),
        (SERIES + "  my data: {kind: simulated}", "cannot be a name"),
        (SERIES + "studies: {s: {series: [b]}}", "'b' is not a series of the config"),
        (SERIES + "studies: {s: {}}", "add the key 'series'"),
        (SERIES + "studies: {s: {series: a, window: 50, holdout: 5}}", "not both"),
        ("series: {a: {kind: dialy}}", "unknown kind 'dialy'. The nearest is 'daily'"),
        ("series: {a: {path: a.csv}}", "add the key 'kind'"),
        ("series: {a: {kind: daily, pth: a.csv}}", "series.a.pth: unknown key"),
        ("series: {a: {kind: daily, path: b.csv}}", "b.csv"),
        ("series: {a: {kind: daily, path: a.csv, columns: {rv: rv5}}}", "rv5"),
        ("series: [a]", "is not accepted"),
        ("series:", "name at least one series"),
        ("series: " + "[" * 30 + "]" * 30, "20 levels"),
    ],
)
def test_a_bad_outline_is_refused(text, message):
    with pytest.raises(InputError) as error:
        plan(text)
    assert message in str(error.value)


def test_aliases_that_expand_without_bound_are_refused():
    lines = ["a0: &a0 [x]", *(f"a{k}: &a{k} [{f'*a{k - 1},' * 50}]" for k in range(1, 9))]
    with pytest.raises(InputError, match="over 2,000,000 values"):
        plan("\n".join(lines))


def test_names_that_yaml_misreads_keep_their_text():
    entry = "{kind: daily, path: a.csv, label: 1.10}"
    config = plan(
        f"series: {{NO: {entry}, 0700: {entry}}}\nstudies: {{1: {{series: [NO, 0700]}}}}"
    ).config
    assert config.studies["1"].series == ("NO", "0700")
    assert config.label_of("NO") == "1.10"


def test_given_series_replace_the_defaults_and_a_seed_alone_does_not():
    own = plan(SERIES).config
    assert (list(own.series), own.studies) == (["a"], {})
    default = plan("seed: 7").config
    assert default.seed == 7
    assert "proietti2016" in default.studies


def test_keys_override_a_preset_and_an_offset_goes_with_its_measure():
    preset = study("paper: varneskov_perron2011").config.studies["s"]
    keys = "paper: varneskov_perron2011\nwindow: 500\ntarget: {measure: rv}\nmcs: {draws: 500}"
    changed = study(keys).config.studies["s"]
    assert (preset.target.offset, preset.mcs.statistic) == (0.001, "range")
    assert (changed.window, changed.holdout) == (500, None)
    assert (changed.target.transform, changed.target.offset, changed.target.scale) == ("log", 0, 1)
    assert (changed.mcs.draws, changed.mcs.statistic) == (500, "range")


def test_an_optional_model_is_left_out_with_its_reason():
    resolved = study("models: [har, es, {model: harq, optional: true}, combination]").studies["s"]
    assert "has no 'rq'" in resolved.left_out["harq"]
    assert resolved.entries["combination"].method.models == ("har", "es")


def test_only_keeps_a_study_with_the_series_that_it_rests_on():
    text = SERIES + (
        "  b: {kind: daily, path: a.csv, extra: {x: a.rv}}\n  c: {kind: daily, path: absent.csv}\n"
        "studies: {s: {series: [b]}, t: {series: [c]}}\nonly: "
    )
    config = plan(text + "s").config
    assert (list(config.series), list(config.studies)) == (["a", "b"], ["s"])
    with pytest.raises(InputError, match=r"'ss' is not a study of the config. The nearest is 's'"):
        plan(text + "[ss]")


def test_variance_losses_need_a_variance():
    assert study("target: {measure: abs_return}").config.studies["s"].losses[0] in ("mse", "mae")
    with pytest.raises(InputError, match="'abs_return' is not a variance"):
        study("target: {measure: abs_return}\nlosses: [qlike]")


@pytest.mark.parametrize(
    "path", sorted((project_folder() / "config").rglob("*.yaml")), ids=lambda p: p.name
)
def test_every_shipped_config_is_valid(path):
    assert plan(path.read_text(encoding="utf-8")).studies
