"""What a user is told at the end of a run: failures, warnings, findings and the report's path."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rvflow.config import layout
from rvflow.core.files import read_json
from rvflow.exhibits.front import TRUST, Manifest, answers, trust
from rvflow.pipeline.job import failure_text
from rvflow.pipeline.tasks import Task, first_failure

_MOST_LINES = 20


def failures(tasks: Sequence[Task]) -> list[str]:
    """Return the cause of each failure, once, with the series or basket that it befell."""
    notes = [(task, note) for task in tasks if (note := first_failure([task.name]))]
    texts = (failure_text(task, Path(note).read_text(encoding="utf-8")) for task, note in notes)
    return list(dict.fromkeys(texts))


def has_failed(tasks: Sequence[Task], skip: bool) -> bool:
    """Tell whether a run that reached its end has failed. With `skip`, one series is enough."""
    failed = {task.series for task in tasks if first_failure([task.name])}
    measured = {task.series for task in tasks if "quality" in task.outputs}
    return bool(failed) and (not skip or failed >= measured)


def _made(tasks: Sequence[Task], output: str) -> list[tuple[Task, Path]]:
    files = [(task, task.outputs[output]) for task in tasks if output in task.outputs]
    return [(task, Path(f)) for task, f in files if Path(f).is_file() and not first_failure([f])]


def _section(title: str, lines: list[str]) -> list[str]:
    shown = [f"  - {line}" for line in lines[:_MOST_LINES]]
    if len(lines) > _MOST_LINES:
        shown.append(f"  And {len(lines) - _MOST_LINES:,} more, in the report.")
    return [title, *shown, ""] if lines else []


def _texts(findings: list[dict[str, Any]]) -> list[str]:
    return [finding["text"] for finding in findings]


def _findings(names: list[str], pages: list[Manifest]) -> list[str]:
    """Return the answers of the report's first screen, and a finding of each other study."""
    given, lines = list(answers(pages)), []
    for answer in given:
        lines += _section(f"{answer.heading} ({names[answer.page]})", _texts(answer.findings))
    lines += _section(TRUST, _texts(trust(pages)))
    others = []
    for at, page in enumerate(pages):
        if "data" not in page and all(answer.page != at for answer in given):
            plain = [f for f in page["findings"] if not f["warning"] and f.get("answers") != "data"]
            others += [f"{names[at]}: {text}" for text in _texts(plain[:1])]
    return lines + _section("Other findings", others)


def closing(tasks: Sequence[Task]) -> str:
    """Return the text that ends a run of these tasks."""
    warnings = [
        f"{task.series}: {warning}"
        for task, file in _made(tasks, "summary")
        for warning in read_json(file)["warnings"]
    ]
    files = [file for _, file in _made(tasks, "manifest")]
    names, pages = [file.parent.name for file in files], [*map(read_json, files)]
    warnings += [
        f"{name}: {item['text']}"
        for name, page in zip(names, pages, strict=True)
        for item in page["findings"]
        if item["warning"] and not item.get("of_series")
    ]
    failed = failures(tasks)
    what = "Series or baskets" if any(line.startswith("basket") for line in failed) else "Series"
    lines = _section(f"{what} that failed, and are left out", failed)
    lines += _section("Warnings", [*dict.fromkeys(warnings)]) + _findings(names, pages)
    if _made(tasks, "page"):
        lines.append(f"The report is in {Path(layout.FIRST_PAGE).resolve()}")
    return "\n".join(lines).rstrip()
