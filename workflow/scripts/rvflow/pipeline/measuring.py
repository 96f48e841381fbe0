"""What the tasks for daily and for intraday measures have in common."""

from typing import Any

from rvflow.core.files import read_csv, read_json, write_json
from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.calendar.table import SeriesCalendar, series_calendar
from rvflow.measures.extra import add_extra
from rvflow.measures.options import Extra
from rvflow.measures.sessions.options import Session
from rvflow.measures.tables import SeriesTables
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def _from_files(source: dict[str, Any], files: list[str]) -> dict[str, Any]:
    return {key: value for key, value in source.items() if key != "dataset"} | {"path": files}


def _calendar(tables: SeriesTables, task: Task) -> SeriesCalendar:
    """Work out the series' calendar here, so that no model has to, and add to the summary."""
    keys, files = task.settings.get("known", {}), task.inputs.get("events", {})
    events = {
        name: _from_files(source, files[name]) if name in files else source
        for name, source in keys.get("events", ())
    }
    session = getattr(tables.rules, "session", None)
    if exchange := tables.facts.get("exchange"):
        session = Session(calendar=exchange)
    made = series_calendar(
        tables.measures.index,
        KnownDays.model_validate(keys | {"events": events}),
        session,
        tables.facts.get("close"),
        filled=getattr(tables.rules, "missing", "") == "ffill",
    )
    tables.warnings += made.warnings
    tables.notes += made.notes
    tables.facts |= {"events": made.events} if made.events else {}
    return made


def finish(tables: SeriesTables, task: Task) -> None:
    """Add other series' columns and the calendar, show the warnings, and write the results."""
    for name, extra in task.settings["extra"]:
        files = task.inputs["extra"][name]
        other = read_csv(files["measures"], dates=("date",)).set_index("date")
        add_extra(tables, name, Extra.model_validate(extra), other, read_json(files["summary"]))
    calendar = _calendar(tables, task)
    summary = tables.summary(task.settings["kind"], task.settings["proxy"])
    warn(task, summary["warnings"])
    tables.write(task.outputs["measures"], task.outputs["quality"], task.outputs.get("jumps"))
    calendar.write(task.outputs["calendar"], task.outputs.get("events"))
    write_json(task.outputs["summary"], summary)
