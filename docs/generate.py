"""Write what is made from the code: the config's schema and reference, and the exhibit map.

Given the `results` folder of a finished replication, also write the figures that the docs quote.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import PydanticUndefined, to_jsonable_python

from rvflow.config.basket_study import BasketStudy, MatrixSpec
from rvflow.config.baskets import FileBasket, SeriesBasket
from rvflow.config.load import Config
from rvflow.config.presets import papers, preset
from rvflow.config.series import DailySeries, IntradaySeries, SimulatedSeries
from rvflow.config.study import ModelSpec, Study
from rvflow.core.errors import InputError
from rvflow.core.files import write_text
from rvflow.core.registry import load
from rvflow.measures.names import MEASURES
from rvflow.models.covariance import MATRIX_MODELS
from rvflow.models.registry import MODELS

ROOT = Path(__file__).resolve().parents[1]
NOTICE = "<!-- Written by `make docs`. Edit the code, not this page. -->\n"
SERIES = {"daily": DailySeries, "intraday": IntradaySeries, "simulated": SimulatedSeries}
BASKETS = {"series": SeriesBasket, "path": FileBasket}
OWN_SECTION = {Study, ModelSpec, BasketStudy, MatrixSpec, *SERIES.values(), *BASKETS.values()}


def groups(annotation: Any) -> Iterator[type[BaseModel]]:
    """Yield the groups of keys that a field can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield from [annotation] if annotation not in OWN_SECTION else []
    for part in get_args(annotation):
        yield from groups(part)


def default(value: Any) -> str:
    if value is PydanticUndefined:
        return "required"
    if isinstance(value, BaseModel) or value in (None, (), {}):
        return ""
    return "`" + re.sub(r'"(\w+)"', r"\1", json.dumps(to_jsonable_python(value))) + "`"


def rows(group: type[BaseModel], prefix: str = "", defaults: Any = None) -> list[str]:
    lines = []
    for name, field in group.model_fields.items():
        key = prefix + (field.alias or name)
        value = field.get_default(call_default_factory=True)
        if defaults or field.validate_default:  # a validator fills in the default
            value = getattr(defaults or group(), name)
        meaning = " ".join((field.description or "").split()).replace("|", r"\|")
        if key != "kind":
            lines.append(f"| `{key}` | {default(value)} | {meaning} |")
        for inner in groups(field.annotation) if key != "targets" else ():
            each = "<name>." if "dict" in str(field.annotation) else ""
            lines += rows(inner, f"{key}.{each}", value if field.validate_default else None)
    return lines


def section(title: str, lines: list[str]) -> str:
    table = ["| Key | Default | Meaning |", "|---|---|---|", *lines] if lines else ["No options."]
    return "\n".join([title, "", *table, ""])


def shared_sections(sets: dict[str, list[str]], every: str) -> Iterator[str]:
    """Give each key once, under the names that share it."""
    owners: dict[str, list[str]] = {}
    for name, lines in sets.items():
        for line in lines:
            owners.setdefault(line, []).append(name)
    together = dict.fromkeys(map(tuple, owners.values()))
    for names in sorted(together, key=lambda names: (list(sets).index(names[0]), -len(names))):
        title = every if len(names) == len(sets) else ", ".join(f"`{name}`" for name in names)
        yield section(f"### {title}", [line for line, by in owners.items() if tuple(by) == names])


def paper_rows(paper: str) -> list[str]:
    parts = {"options.": preset(paper).options, "monte_carlo.": preset(paper).design}
    return [line for key, named in parts.items() if named for line in rows(load(named), key)]


def measure_table() -> str:
    lines = [
        "## Measures\n",
        "A day has M sampled returns r. u, d and c are the logs of the high, low and close over",
        "the open. [Measures](measures.md) has the methods.\n",
        "| Column | Measure | Kind | Formula |",
        "|---|---|---|---|",
    ]
    for name, measure in MEASURES.items():
        kind, formula = (
            measure.kind + ", proxy" * measure.proxy,
            measure.formula.replace("|", r"\|"),
        )
        lines.append(f"| `{name}` | {measure.title} | {kind} | {formula} |")
    return "\n".join(lines) + "\n"


def reference() -> str:
    models = {name: rows(load(named)) for name, named in MODELS.items()}
    parts = [
        NOTICE,
        "# Config reference\n\nEvery key. [The config](../config/README.md) has an example.\n",
        section("## Top level", rows(Config)),
        "## Series\n\nBy `kind`.\n",
        *shared_sections({kind: rows(group) for kind, group in SERIES.items()}, "Every kind"),
        "## Baskets\n\nA basket has either `series`, or a `path` or `dataset` of matrices.\n",
        *shared_sections({key: rows(group) for key, group in BASKETS.items()}, "Every basket"),
        measure_table(),
        section("## Studies\n\nA preset changes these defaults.", rows(Study)),
        section("## Models\n\nEvery item of `models` takes these keys.", rows(ModelSpec)),
        *shared_sections(models, "Every model"),
        section("## Studies of a basket", rows(BasketStudy)),
        section("## Models of a basket\n\nEvery item of `models` takes these.", rows(MatrixSpec)),
        *shared_sections({n: rows(load(named)) for n, named in MATRIX_MODELS.items()}, "Every one"),
        "## Papers\n\nA preset's own values, in its `preset.yaml`, replace these defaults.\n",
        *shared_sections({paper: paper_rows(paper) for paper in papers()}, "Every paper"),
    ]
    return "\n".join(parts)


def exhibit_map() -> str:
    lines = [
        NOTICE,
        "# The papers' exhibits\n",
        "The rule `study_exhibits` writes each to `tables/` or `figures/` in",
        "`results/studies/<study>/`. The code is in `workflow/scripts/rvflow/papers/<paper>/`.",
    ]
    for paper in papers():
        lines += [
            f"\n## {preset(paper).short}\n",
            "| Exhibit | File | Content | Code |",
            "|---|---|---|---|",
        ]
        for item in load(preset(paper).exhibits):
            file = item.name + "_<series>" * item.per_series
            module = item.build.__module__.removeprefix(f"rvflow.papers.{paper}.")
            lines.append(f"| {item.source or 'Added'} | `{file}` | {item.title} | `{module}` |")
    return "\n".join(lines) + "\n"


def conda_environment() -> str:
    """Snakemake copies this file alone, so it lists the locked packages itself."""
    lock = (ROOT / "envs/requirements.txt").read_text()
    pins = [line.rstrip(" \\") for line in lock.splitlines() if line[:1].isalnum()]
    head = (
        "# For `--software-deployment-method conda`. `make docs` writes it from the lock.\n"
        "channels: [conda-forge, nodefaults]\ndependencies:\n  - python=3.11\n  - pip\n  - pip:\n"
    )
    return head + "".join(f"      - {pin}\n" for pin in pins)


def generated() -> dict[Path, str]:
    """Return the text of each generated file."""
    schema = json.dumps(Config.model_json_schema(), indent=1, ensure_ascii=False) + "\n"
    return {
        ROOT / "workflow/schemas/config.schema.json": schema,
        ROOT / "envs/rvflow.yaml": conda_environment(),
        ROOT / "docs/reference.md": reference(),
        ROOT / "docs/exhibits.md": exhibit_map(),
    }


if __name__ == "__main__":
    from quote import quoted_pages

    try:
        figures = quoted_pages(Path(sys.argv[1])) if sys.argv[1:] else {}
    except InputError as error:
        sys.exit(f"Error: {error}")
    for path, text in (generated() | figures).items():
        write_text(path, text)
