"""Papers as presets, read from their folders."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import yaml

from rvflow.core.code import PACKAGE
from rvflow.core.errors import suggest
from rvflow.core.options import BadKey


@dataclass(frozen=True)
class Preset:
    """A study's default keys, and where its exhibits, options, Monte Carlo and the rest are."""

    exhibits: str
    study: dict[str, Any] = field(default_factory=dict)
    title: str = ""
    short: str = ""
    citation: str = ""
    options: str | None = None
    design: str | None = None
    analyses: str | None = None
    claims: str | None = None
    causes: str | None = None


def papers() -> list[str]:
    """Return the names that `paper` can take."""
    return sorted(p.parent.name for p in (PACKAGE / "papers").glob("*/preset.yaml"))


@cache
def preset(paper: str | None) -> Preset:
    """Return a paper's preset, or for None that of a horse race."""
    if paper is not None and paper not in papers():
        raise BadKey("paper", f"unknown paper '{paper}'. {suggest(paper, papers())}")
    path = PACKAGE / (f"papers/{paper}/preset.yaml" if paper else "config/horse_race.yaml")
    return Preset(**yaml.safe_load(path.read_text(encoding="utf-8")))


def _target(base: Any, given: Any) -> Any:
    """Override a target. A scale and an offset belong to their measure, and go with it."""
    if not isinstance(given, dict) or not isinstance(base, dict):
        return given
    measure = base.get("measure", "rv")
    same = given.get("measure", measure) == measure
    return {key: value for key, value in base.items() if same or key == "transform"} | given


def with_preset(given: Any) -> dict[str, Any]:
    """Return a study's keys over those of its preset."""
    if not isinstance(given, dict):
        raise ValueError("a study needs keys, such as 'series: [...]'")
    paper = given.get("paper")
    base = dict(preset(None if paper is None else str(paper)).study)
    if "window" in given or "holdout" in given:
        base.pop("window", None)
        base.pop("holdout", None)
    if given.get("scheme") == "fixed":
        base.pop("refit_every", None)
    if "models" in given:
        base.pop("benchmark", None)
    if given.get("monte_carlo") is True:
        given = given | {"monte_carlo": {}}
    merged = base | given
    for key in ("mcs", "monte_carlo", "options"):
        if isinstance(base.get(key), dict) and isinstance(given.get(key), dict):
            merged[key] = base[key] | given[key]
    merged["target"] = _target(base.get("target", {}), given.get("target", {}))
    if isinstance(given.get("targets"), dict):
        merged["targets"] = {s: _target(merged["target"], t) for s, t in given["targets"].items()}
    return merged
