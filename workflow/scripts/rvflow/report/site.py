"""Writing the report. It links only to files within its own folder."""

import csv
import html
import re
import shutil
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from rvflow.config.layout import MANIFEST
from rvflow.core.files import atomic, read_json, write_text
from rvflow.core.progress import log
from rvflow.core.registry import workflow_folder
from rvflow.exhibits import front
from rvflow.exhibits.provenance import tagged
from rvflow.exhibits.render.cells import Cell, number
from rvflow.exhibits.wording import counted, split_code, with_backticks
from rvflow.pipeline.archive import Archive
from rvflow.pipeline.records import Record, files_in
from rvflow.report import dag, widths
from rvflow.sources.datasets.catalog import dataset_of

_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
_KINDS = ("study", "series", "basket", "audit")
_UPLOT = {"uplot.js": "uplot.iife.min.js", "uplot.css": "uplot.min.css"}
_UPLOT_NOTICE = "/*! uPlot. Copyright (c) 2022 Leon Sorokin. MIT License. */\n"


@dataclass(frozen=True)
class Section:
    """A folder of exhibits, which becomes a page. `kind` is study, series, basket or audit."""

    kind: str
    name: str
    folder: str
    manifest: dict[str, Any]
    chain: list[Record]

    @property
    def page(self) -> str:
        """The page's path in the report."""
        return "pages/audit.html" if self.kind == "audit" else f"pages/{self.kind}-{self.name}.html"

    @property
    def files(self) -> str:
        """Where the report keeps its copy of the folder."""
        return "files/" + self.folder.rpartition("results/")[2]

    @property
    def lists(self) -> list[str]:
        """The names of the CSV files beside the exhibits."""
        return sorted(path.name for path in Path(self.folder).glob("*.csv"))

    def chart(self, figure: str) -> Markup:
        """Return the data of a figure's chart, as JSON that cannot end its `script` element."""
        data = Path(self.folder, "figures", f"{figure}.json").read_text(encoding="utf-8")
        return Markup(data.replace("<", "\\u003c"))


def _templates() -> Path:
    return workflow_folder() / "report" / "templates"


def _prose(text: str, verbatim: list[str]) -> Markup:
    """Escape a message, set its config keys as code, and keep each date on one line."""
    pieces = [(html.escape(piece), is_code) for piece, is_code in split_code(str(text), verbatim)]
    marked = (f"<code>{piece}</code>" if is_code else piece for piece, is_code in pieces)
    return Markup(_DATE.sub(r"<time>\g<0></time>", "".join(marked)))


def _copy_uplot(pages: Path) -> bool:
    """Copy the chart library from the package that ships it, and say whether that is installed."""
    package = find_spec("youplot")
    if not (package and package.origin):
        log.warning("Warning: the package youplot is not installed, so no figure can be zoomed.")
        return False
    for name, file in _UPLOT.items():
        code = Path(package.origin).with_name("vendor").joinpath(file).read_text(encoding="utf-8")
        write_text(pages / name, _UPLOT_NOTICE + code)
    return True


def _environment(verbatim: list[str]) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_templates()),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["halves"] = lambda cell: Cell(**cell).halves()
    environment.filters |= {"dataset_of": dataset_of, "counted": counted, "tagged": tagged}
    environment.filters["prose"] = partial(_prose, verbatim=verbatim)
    environment.filters |= {"side_by_side": widths.side_by_side, "on_a_page": widths.on_a_page}
    environment.globals |= {"dag": dag, "HALF_PAGE": widths.HALF_PAGE}
    environment.globals |= {"WRAP": widths.WRAP, "TRUST": front.TRUST}
    return environment


def _copy_files(section: Section, report: Path) -> None:
    """Copy the exhibits, and the documents and lists beside them, but none of the data."""
    folder = Path(section.folder)
    loose = [*folder.glob("*.tex"), *folder.glob("*.csv")]
    for path in map(Path, files_in([folder / "tables", folder / "figures", *loose])):
        if path.suffix != ".json":  # a chart's data stands in its page
            with atomic(report / section.files / path.relative_to(folder)) as scratch:
                shutil.copyfile(path, scratch)


def _listing(section: Section) -> dict[tuple[str, str], list[dict[str, str]]]:
    """Return the audited numbers by paper and exhibit, ours to one more digit than was printed."""
    with Path(section.folder, "audit.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    listing: dict[tuple[str, str], list[dict[str, str]]] = {}
    for row in rows:
        decimals = None if "e" in row["published"] else len(row["published"].partition(".")[2]) + 1
        for key in ("replicated", "std_error"):
            row[key] = row[key] and number(float(row[key]), decimals)
        row["published"] = row["published"].replace("-", "−")
        listing.setdefault((row["paper"], row["exhibit"]), []).append(row)
    return listing


def _lineage(archive: Archive, chain: list[Record]) -> dict[str, Any]:
    steps = Counter((dag.stage(record), record["code_digest"]) for record in reversed(chain))
    stages: dict[str, dict[str, Any]] = {}
    for (name, digest), count in steps.items():
        entry = stages.setdefault(name, {"count": 0, "digests": []})
        entry["count"] += count
        entry["digests"].append(digest[:12])
    return {
        "stages": stages,
        "raw": {name: digest for name, (digest, _) in sorted(archive.raw_files(chain).items())},
        "commits": sorted({record["git_commit"] for record in chain} - {None}),
        "packages": sorted({f"{k} {v}" for r in chain for k, v in r["packages"].items() if v}),
    }


def _left_out(skipped: dict[str, str], labels: dict[str, str]) -> list[dict[str, Any]]:
    """Return each series that failed and its cause, with the studies if only they are affected."""
    places = defaultdict(list)
    for key, cause in skipped.items():
        study, _, series = key.rpartition("/")
        places[series, cause].append(study)
    return [
        {"name": name, "label": labels[name], "cause": cause, "studies": studies * all(studies)}
        for (name, cause), studies in places.items()
    ]


def _first_page(
    by_kind: dict[str, list[Section]], left_out: list[dict[str, Any]]
) -> dict[str, Any]:
    """Return the answers of the first screen, and the warnings of all series.

    Where the answers in its `left` column bring no figure, a `picture` of the data stands there.
    """
    pages = [section for sections in by_kind.values() for section in sections]
    series = [section.manifest for section in by_kind["series"] + by_kind["basket"]]
    manifests = [section.manifest for section in pages]
    failed = list(dict.fromkeys(each["label"] for each in left_out if not each["studies"]))
    answers = list(front.answers(manifests))
    left = [answer for answer in answers if answer.question in ("claims", "forecast")]
    if all(answer.heading == front.LATEST for answer in left):  # A study comes before a series.
        left = [answer for answer in answers if answer.question == "portfolio"] or left
    kinds = {item["kind"] for answer in left for item in answer.exhibits}
    figures = (
        {"section": section, "item": item}
        for section in by_kind["series"] + by_kind["basket"]
        for item in section.manifest["exhibits"]
        if item["kind"] == "figure"
    )
    return {
        "pages": pages,
        "answers": answers,
        "left": left,
        "picture": {} if "figure" in kinds or by_kind["audit"] else next(figures, {}),
        "trust": front.trust(manifests, failed),
        "left_out": left_out,
        "warnings": [
            finding | {"text": f"{page['title']}: {finding['text']}"}
            for page in series
            for finding in page["findings"]
            if finding["warning"]
        ],
    }


def write_report(
    index: Path, manifests: dict[str, list[str]], settings: dict[str, Any], skipped: dict[str, str]
) -> None:
    """Write `index` and the pages beside it, from the manifests of each kind of section.

    `skipped` has the cause for each `<series>` or `<study>/<series>` that failed.
    """
    report = index.parent
    (report / "files").mkdir(parents=True, exist_ok=True)
    archive = Archive(report.parent)
    sections = [
        Section(
            kind,
            Path(path).parent.name,
            path.removesuffix(f"/{MANIFEST}"),
            read_json(path),
            archive.chain(path),
        )
        for kind, paths in manifests.items()
        for path in paths
    ]
    by_kind = {kind: [s for s in sections if s.kind == kind] for kind in _KINDS}
    given = [settings["labels"], [section.manifest.get("verbatim", []) for section in sections]]
    environment = _environment(with_backticks(given))
    environment.globals["has_uplot"] = _copy_uplot(report / "pages")

    def render(template: str, path: str, **context: Any) -> None:
        shared = {"root": "../" * path.count("/"), "sections": by_kind, "settings": settings}
        write_text(report / path, environment.get_template(template).render(shared | context))

    for section in sections:
        _copy_files(section, report)
        render(
            "section.html",
            section.page,
            section=section,
            hashes=archive.recorded_hash,
            lineage=_lineage(archive, section.chain),
            listing=_listing(section) if section.kind == "audit" else None,
        )
    records = list({id(record): record for s in sections for record in s.chain}.values())
    drawing = dag.draw(archive, records)
    heights = {node.name: node.y for node in drawing.nodes}
    lineage = _lineage(archive, sorted(records, key=lambda record: -heights[dag.stage(record)]))
    render("workflow.html", "pages/workflow.html", drawing=drawing, lineage=lineage)
    for name in ("style.css", "charts.js", "tables.js"):
        write_text(report / "pages" / name, (_templates() / name).read_text(encoding="utf-8"))
    render("index.html", index.name, **_first_page(by_kind, _left_out(skipped, settings["labels"])))
