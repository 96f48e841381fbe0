"""Opening a series' tick store from the inputs and settings of the task that measures it."""

from typing import Any

from rvflow.core.code import digest
from rvflow.core.registry import source_of
from rvflow.measures.ticks.clean_days import Quotes
from rvflow.measures.ticks.options import Cleaning, TickRules
from rvflow.measures.ticks.rows import Ticks
from rvflow.measures.ticks.store import read_files
from rvflow.pipeline import hashes
from rvflow.pipeline.job import threads
from rvflow.pipeline.records import files_in
from rvflow.sources.options import IntradaySource


def _parsed(folder: str, inputs: dict[str, Any], reading: dict[str, Any]) -> Ticks:
    source = IntradaySource.model_validate({k: v for k, v in reading.items() if k != "roll"})
    return read_files(
        folder,
        files_in([inputs["market"]]) if "market" in inputs else inputs["files"],
        source,
        roll=reading.get("roll", False),
        digest=hashes.content,
        remember=hashes.remember,
        code=digest([source_of(read_files.__module__)]),
        threads=threads(),
    )


def open_ticks(
    folder: str, inputs: dict[str, Any], settings: dict[str, Any]
) -> tuple[Ticks, TickRules, Quotes | None]:
    """Return a series' rows, rules and quotes. Files that `folder` has no store of are parsed."""
    ticks, quotes = _parsed(folder, inputs, settings["reading"]), None
    if "quotes" in inputs:
        quoted = _parsed(f"{folder}/quotes", inputs["quotes"], settings["quote_reading"])
        quotes = Quotes(quoted, Cleaning.model_validate(settings["quote_cleaning"]))
    return ticks, TickRules.model_validate(settings["rules"]), quotes
