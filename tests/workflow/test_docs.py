import re
import runpy
import tomllib

import pandas as pd
import yaml
from packaging.requirements import Requirement

from workflow_tools import BIN, ROOT, copy_checkout, run


def test_generated_files_are_current():
    files = runpy.run_path(ROOT / "docs/generate.py")["generated"]()
    assert [path.name for path, text in files.items() if path.read_text() != text] == [], (
        "make docs"
    )


def test_the_conda_environment_stands_alone():
    dependencies = yaml.safe_load((ROOT / "envs/rvflow.yaml").read_text())["dependencies"]
    pinned = {Requirement(line).name.lower() for line in dependencies[-1]["pip"]}
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {Requirement(line).name.replace("_", "-") for line in declared} <= pinned


def test_the_example_model_measure_and_loss_are_each_added_in_one_place(tmp_path):
    page = (ROOT / "docs/extending.md").read_text()
    model, measure, loss = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[:3]
    library = copy_checkout(tmp_path) / "workflow/scripts/rvflow"
    (library / "models/window_mean.py").write_text(model)
    for file, table, entry in (
        ("models/registry.py", "MODELS", re.search(r'`("window_mean": .*?)`', page)[1] + ","),
        ("measures/names.py", "REALIZED", measure),
        ("numerics/losses.py", "LOSSES", loss),
    ):
        head, start, tail = re.split(rf"(?m)(^{table}\b.*= {{$)", (library / file).read_text())
        (library / file).write_text(head + start + entry + tail)
    (tmp_path / "config/config.yaml").write_text(
        "series: {a: {kind: simulated, days: 80, ticks_per_day: 200, measures: [rv_cubed]}}\n"
        "studies:\n"
        "  s: {series: [a], window: 40, horizons: [1], losses: [hmse], models: [window_mean]}"
    )
    run(BIN / "snakemake", "results/studies/s/mcs/a.csv", "--cores", "1", cwd=tmp_path)
    assert "1,hmse,window_mean," in (tmp_path / "results/studies/s/mcs/a.csv").read_text()
    assert pd.read_csv(tmp_path / "results/measures/a.csv")["rv_cubed"].std() > 0
