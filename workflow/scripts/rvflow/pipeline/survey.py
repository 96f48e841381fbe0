"""What planning learns from the data: each series' files and columns, and each group's symbols."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from rvflow.config.groups import matching_symbols
from rvflow.config.series import DailySeries, FileSeries, Series, SimulatedSeries
from rvflow.core.cache import remembered
from rvflow.core.code import digest
from rvflow.core.errors import InputError, suggest
from rvflow.core.options import BadKey
from rvflow.core.registry import source_of
from rvflow.measures.columns import RETURNS, daily_columns, intraday_columns
from rvflow.pipeline.hashes import signature
from rvflow.sources.locate import source_files
from rvflow.sources.options import FileSource
from rvflow.sources.planning import value_roles

_FIRST_FILES = 16  # an intraday series takes its columns from its first file that has rows


def _asked_once(module: str, files: list[str], series: FileSeries, ask: Callable[[], Any]) -> Any:
    """Open the files only if they, their reader or its keys have changed since the last time."""
    stamps = [(os.path.abspath(file), signature(file)) for file in files]  # noqa: PTH100
    return remembered([module, digest([source_of(module)]), series.reading(), stamps], ask)


def _check_quotes(name: str, every: Mapping[str, Series]) -> None:
    series = every[name]
    if isinstance(series, DailySeries) or not (quotes := series.clean.quotes):
        return
    others = [key for key, each in every.items() if key != name and each.kind == "intraday"]
    if quotes not in others:
        problem = f"`quotes: {quotes}` is not another intraday series."
        raise BadKey("clean", f"{problem} {suggest(quotes, others)}")


class Survey:
    """Looks at the data. A missing file or column raises `InputError`."""

    def __init__(self) -> None:
        self._files: dict[tuple[Any, ...], list[str]] = {}

    def files(self, series: FileSource) -> list[str]:
        """Return a series' files."""
        key = (series.path, series.dataset, series.format)
        if key not in self._files:
            self._files[key] = source_files(series)
        return self._files[key]

    def event_files(self, series: Series) -> dict[str, list[str]]:
        """Return the files of those of a series' events that have any."""
        files: dict[str, list[str]] = {}
        for name, events in series.events.items():
            try:
                files |= {} if events.dates else {name: self.files(events)}
            except InputError as error:
                raise InputError(f"`events.{name}`: {error}") from None
        return files

    def symbols(self, name: str, entry: FileSeries) -> list[str]:
        """Return the symbols that a group stands for."""
        if entry.has_pattern:
            return matching_symbols(entry.path)

        def scan() -> list[str]:
            from rvflow.sources.symbols import list_symbols

            return list_symbols(files, entry)

        files = self.files(entry)
        return _asked_once("rvflow.sources.symbols", files, entry, scan)

    def own_columns(self, name: str, series: Series) -> set[str]:
        """Return the columns that a series' own files will give."""
        if isinstance(series, SimulatedSeries):
            return intraday_columns(series.written, has_volume=True)
        files = self.files(series)

        def look() -> list[str]:
            return sorted(value_roles(files, series, getattr(series, "roll", False)))

        seen = files if isinstance(series, DailySeries) else files[:_FIRST_FILES]
        roles = (
            look() if series.dataset else _asked_once(value_roles.__module__, seen, series, look)
        )
        if isinstance(series, DailySeries):
            return daily_columns(roles)
        return intraday_columns(series.written, has_volume="size" in roles and "bid" not in roles)

    def columns(
        self, name: str, every: Mapping[str, Series], _above: tuple[str, ...] = ()
    ) -> set[str]:
        """Return the columns of a series' measures. A bad reference raises `BadKey`."""
        if name in _above:
            circle = " → ".join([*_above, name])
            raise BadKey("extra", f"`extra` goes round in a circle: {circle}. Remove one link.")
        _check_quotes(name, every)
        for file in every[name].input_files():
            if not os.path.isfile(file):  # noqa: PTH113
                raise InputError(f"There is no file '{file}'. Check `splits`.")
        self.event_files(every[name])
        columns: set[str] = set()
        for key, extra in every[name].extra.items():
            if extra.series not in every:
                problem = f"'{extra.series}' is not a series of the config."
                raise BadKey("extra", f"{problem} {suggest(extra.series, every)}")
            theirs = self.columns(extra.series, every, (*_above, name))
            if extra.column not in theirs:
                problem = f"The series '{extra.series}' has no column '{extra.column}'."
                raise InputError(f"{problem} {suggest(extra.column, theirs)} Change `extra`.")
            columns |= RETURNS if key == "return" else {key}
        return columns | self.own_columns(name, every[name])
