"""Exhibits draw results. What fits, forecasts, simulates or tests belongs to the analyses."""

import ast
import re

import pytest

from rvflow.core.code import PACKAGE

PLACES = ("papers/*/exhibits", "papers/*/exhibits/*", "exhibits/race/*", "exhibits/compared/*")
PLACES += ("exhibits/risk/*",)
BUILDERS = sorted(path for place in PLACES for path in PACKAGE.glob(f"{place}.py"))
ESTIMATING = re.compile(
    r"arch\b|statsmodels|scipy\.optimize|rvflow\.("
    r"core\.seeds|numerics\.(?!losses|spectrum)|models\.(?!base|har_garch\.nig)"
    r"|forecasting\.(?!walk\.status_codes)|simulation|papers\.(analysis|\w+\.analyses)"
    r"|papers\.\w+\.(cascade|process)|measures\.estimators\.intraday_arma"
    r"|evaluation\.(?!moments|intervals|(risk\.)?options"
    r"|mcs\.(TOO_FEW|McsOptions)|comparison\.SPA_DRAWS))"
)
METHODS = {"fit", "forecast", "regression", "residuals", "decompose", "levels", "replicate"}


def offences(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from filter(ESTIMATING.match, (prefix + alias.name for alias in node.names))
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", None) in METHODS:
            yield from {ast.unparse(node.func)} - {"study.fit"}  # which reads a file


def test_no_exhibit_estimates():
    found = {path: list(offences(path.read_text(encoding="utf-8"))) for path in BUILDERS}
    assert len(found) > 15
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from rvflow.numerics.memory import gph",
        "from rvflow.evaluation.mcs import model_confidence_set",
        "study.model('har').fit(sample)",
    ],
)
def test_an_estimate_would_be_noticed(line):
    assert list(offences(line))
