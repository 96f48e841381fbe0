"""Setting a results folder beside its config: what is out of date, and what is left over."""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

from rvflow.config import layout
from rvflow.config.series import FileSeries, Series
from rvflow.config.source import DEFAULT_FILE
from rvflow.core.errors import InputError
from rvflow.pipeline.archive import Archive, Problem
from rvflow.pipeline.freshness import FOLLOWS, difference, other_inputs
from rvflow.pipeline.plan import Plan
from rvflow.pipeline.records import Record, deletable, files_in, record_path
from rvflow.pipeline.request import Request, last_run
from rvflow.pipeline.survey import Survey
from rvflow.pipeline.tasks import Task
from rvflow.sources.options import FileSource

_EXAMPLES = 3


def request_for(results: Path, files: Sequence[Path], overrides: dict[str, Any]) -> Request:
    """Return the config that is named, or else that of the last run, as it stands now."""
    saved = None if files or overrides else last_run(results)
    if saved is None:
        return Request(files, overrides)
    files = [results.parent / file for file in saved["files"] or ()]
    read = files + [results.parent / DEFAULT_FILE] * saved["default"]
    if saved["files"] is None or not all(file.is_file() for file in read):
        return Request(given=saved["config"])
    return Request(files, saved["overrides"])


def out_of_date(plan: Plan) -> list[str]:
    """Return a paragraph for each reason why results must be made again."""
    by_reason = defaultdict(list)
    for name, reason in plan.due().items():
        by_reason[reason].append(name)
    lines = []
    for reason, names in sorted(by_reason.items(), key=lambda item: item[0] == FOLLOWS):
        lines += [f"Because {reason.rstrip('.')}:", *(f"  {name}" for name in names[:_EXAMPLES])]
        lines += [f"  and {len(names) - _EXAMPLES:,} more"] * (len(names) > _EXAMPLES)
    return lines


def _whole(request: Request, survey: Survey | None = None) -> list[Plan]:
    """Return the plan and, before it if `only` narrows it, that of the whole config."""
    plans = [Plan(request.config(), request.files, survey, keep_going=True)]
    if plans[0].config.only:
        plans.insert(0, Plan(request.config() | {"only": ()}, request.files, survey, True))
    return plans


def _asked_for(plans: list[Plan]) -> set[str]:
    """Return the paths of the records that these plans' tasks may write."""
    tasks = [task for plan in plans for task in plan.tasks.values()]
    return {record_path(name) for task in tasks for name in (task.name, task.notes[0])}


def left_over(request: Request) -> list[str]:
    """Return the files that the workflow wrote, and that the config no longer asks for."""
    plans, archive = _whole(request), Archive(Path("results"))
    asked = _asked_for(plans)
    caches = {task.cache for task in plans[0].tasks.values()}
    files = [str(p) for p in Path(layout.TICKS.format(series="")).glob("*") if str(p) not in caches]
    files = files_in(files) + [str(p) for p in Path("results").rglob(".*.partial")]
    for path, record in archive.by_path.items():
        if path not in asked:
            made = [entry["path"] for entry in record["outputs"]]
            files += [path, *(f for f in made if not any(plan.maker_of(f) for plan in plans))]
    return sorted(deletable(files))


def delete(files: list[str]) -> None:
    """Delete files, and the folders that this leaves empty."""
    for path in map(Path, files):
        path.unlink()
    for folder in sorted({folder for file in files for folder in Path(file).parents[:-2]})[::-1]:
        if {path.name for path in folder.iterdir()} <= {".snakemake_timestamp"}:
            shutil.rmtree(folder)


class _Recorded(Survey):
    """Falls back on the results, for a folder that came without its data."""

    def __init__(self, results: Path, symbols: dict[str, list[str]], look: bool) -> None:
        super().__init__()
        self._results, self._symbols, self._look = results, symbols, look

    def files(self, series: FileSource) -> list[str]:
        with suppress(InputError):
            return super().files(series) if self._look or series.dataset else []
        return []

    def symbols(self, name: str, entry: FileSeries) -> list[str]:
        with suppress(InputError):
            if self._look and (entry.has_pattern or self.files(entry)):
                return super().symbols(name, entry)
        return self._symbols.get(name, ["?"])

    def own_columns(self, name: str, series: Series) -> set[str]:
        with suppress(InputError):
            if series.kind == "simulated" or self.files(series):
                return super().own_columns(name, series)
        with suppress(OSError), (self._results / "measures" / f"{name}.csv").open() as file:
            return set(file.readline().strip().split(","))
        raise InputError("its files are not at hand")


# Presets say these two things otherwise than those of release 1.0, though no user's config changed.
_JOINED_THE_RACE = ["auto", "har_all"]
_RENAMED = ("block", "moving")


def _as_release_1(task: Task, record: Record) -> tuple[Any, Any]:
    """Return the part of the config that a record of release 1.0 has in common with a task."""
    common = [
        {key: settings[key] for key in record["config"].keys() & task.settings.keys()}
        for settings in (record["config"], task.settings)
    ]
    for settings in common:
        settings.pop("variances", None)  # it follows from the target, and was once the study's
        if "model" in settings:  # the modules have moved, and the classes kept their names
            settings["model"] = settings["model"] | {
                "class": settings["model"]["class"].split(":")[1]
            }
    then, now = common
    if now.get("models", [])[-2:] == _JOINED_THE_RACE:
        now["models"] = now["models"][:-2]
    if "mcs" in now and (then["mcs"].get("bootstrap"), now["mcs"].get("bootstrap")) == _RENAMED:
        now["mcs"] = now["mcs"] | {"bootstrap": "block"}
    return (then, now) if task.series else (None, None)


def _disagreement(task: Task, record: Record) -> str | None:
    if "token" in record:
        return difference(*_as_release_1(task, record))
    listed = task.inputs.get("files") and not task.inputs.get("quotes") and not task.failed_input()
    listed = listed and all(task.inputs.get("events", {}).values())
    return difference(record["config"], task.settings) or (
        other_inputs(record, files_in(task.reads())) if listed else None
    )


def against_config(
    archive: Archive, files: Sequence[Path], overrides: dict[str, Any], look: bool
) -> tuple[list[Problem], set[str] | None]:
    """Return the results that the config would make otherwise, and the records that it asks for.

    Without a config, there are no problems and no such records. `look` allows a look at the data.
    """
    results, saved = archive.results, last_run(archive.results)
    in_place = results.name == "results"
    survey = _Recorded(results, saved["symbols"] if saved else {}, look and in_place)
    if not (files or saved):
        return list(_against_release_1(archive, survey)) if in_place else [], None
    if saved and not files and not (in_place and (saved["files"] or saved["default"])):
        request = Request(given=saved["config"])
    else:
        request = request_for(results, files, overrides)
    with chdir(results.parent):
        plans = _whole(request, survey)
        tasks = {name: task for plan in plans for name, task in plan.tasks.items()}
        return list(_disagreements(archive, tasks)), _asked_for(plans)


def _against_release_1(archive: Archive, survey: Survey) -> Iterator[Problem]:
    """Release 1.0 did not say which config it ran. The folder's own counts, if its series match."""
    with chdir(archive.results.parent), suppress(InputError):
        if not DEFAULT_FILE.is_file():
            return
        plan = Plan({}, (), survey, keep_going=True)
        if all(layout.MEASURES.format(series=name) in archive.maker for name in plan.config.series):
            yield from _disagreements(archive, plan.tasks)


def _disagreements(archive: Archive, tasks: dict[str, Task]) -> Iterator[Problem]:
    for name, task in tasks.items():
        record = archive.by_path.get(record_path(name))
        change = record and _disagreement(task, record)
        if failure := archive.by_path.get(record_path(task.notes[0])):
            change = change or difference(failure["config"], task.settings)
        if change:
            yield Problem("stale", name, f"the config has changed: {change}")
