"""The tasks that lead from raw files to each series' measures and data page."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from rvflow.config import layout
from rvflow.config.load import Loaded
from rvflow.config.series import DailySeries, FileSeries, SimulatedSeries
from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.daily.options import DailyRules
from rvflow.measures.ticks.options import TickRules
from rvflow.pipeline.planning import batches, fetching, page_outputs, script
from rvflow.pipeline.survey import Survey
from rvflow.pipeline.tasks import Job, Task
from rvflow.simulation.market_options import Market
from rvflow.sources.datasets.catalog import datasets
from rvflow.sources.locate import companions

_BYTES_FOR_THREADS = 50_000_000
_MOST_THREADS = 4
_FILES_MEASURED = 20


def _is_large(files: list[str]) -> bool:
    sizes = [path.stat().st_size for path in map(Path, files[-_FILES_MEASURED:]) if path.is_file()]
    return sum(sizes) * len(files) >= _BYTES_FOR_THREADS * max(len(sizes), 1)


def _with_companions(files: list[str]) -> dict[str, list[str]]:
    paired = files and companions(files[0])
    others = [other for file in files for other in companions(file)] if paired else []
    return {"files": files, "companions": others}


class SeriesPlan:
    """The jobs of all series."""

    def __init__(self, loaded: Loaded, survey: Survey) -> None:
        self._loaded, self._survey, self._config = loaded, survey, loaded.config
        self._every = loaded.config.series
        groups = loaded.groups
        self._split = {name for group in groups.long for name in groups.members[group].values()}

    def results(self, name: str) -> dict[str, str]:
        """Return the files that a series' measuring makes."""
        files = {"measures": layout.MEASURES, "quality": layout.QUALITY}
        files["summary"] = layout.QUALITY_SUMMARY
        if self._every[name].kind != "daily":
            files |= {"intraday": layout.INTRADAY, "jumps": layout.JUMPS}
        return {key: pattern.format(series=name) for key, pattern in files.items()}

    def _raw(self, name: str) -> dict[str, Any]:
        """Return what is read for a series, by name."""
        series = self._every[name]
        if isinstance(series, SimulatedSeries):
            return {"market": layout.MARKET.format(series=name)}
        if name in self._split:
            return {"files": [layout.SYMBOL.format(series=name)]}
        return {} if name in self._loaded.problems else _with_companions(self._survey.files(series))

    def _quotes(self, name: str) -> str | None:
        series = self._every[name]
        return None if isinstance(series, DailySeries) else series.clean.quotes

    def measures(self, name: str) -> Task:
        """Return the task that measures a series. A label is no part of it."""
        series, cache = self._every[name], ""
        extra = [[key, each.settings()] for key, each in series.extra.items()]
        settings: dict[str, Any] = {"kind": series.kind, "proxy": series.proxy, "extra": extra}
        settings["reading"] = series.reading()
        inputs = self._raw(name) | {"splits": series.input_files()}
        inputs["extra"] = {
            key: {file: self.results(each.series)[file] for file in ("measures", "summary")}
            for key, each in series.extra.items()
        }
        outputs = self.results(name) | {"calendar": layout.CALENDAR.format(series=name)}
        if known := series.part(KnownDays):
            known["events"] = list(map(list, known.get("events", {}).items()))
            settings["known"] = known
        if series.events:
            outputs["events"] = layout.EVENTS.format(series=name)
            if name not in self._loaded.problems:
                inputs["events"] = self._survey.event_files(series)
        if isinstance(series, DailySeries):
            settings["rules"] = series.part(DailyRules)
        else:
            settings["rules"] = {"session": series.session.settings()} | series.part(TickRules)
            cache = layout.TICKS.format(series=name)
        if quotes := self._quotes(name):
            settings["quote_cleaning"] = self._every[quotes].part(TickRules).get("clean", {})
            settings["quote_reading"] = self._every[quotes].reading()
            inputs["quotes"] = self._raw(quotes)
        settings |= self._config.strictness()
        problems = self._loaded.problems
        return Task(
            *script("daily_measures.py" if series.kind == "daily" else "intraday_measures.py"),
            outputs,
            inputs,
            settings,
            name,
            cache=cache,
            problem=problems.get(name) or problems.get(quotes or "", ""),
        )

    def _page(self, name: str) -> Task:
        outputs = page_outputs(layout.SERIES_PAGE.format(series=name))
        settings = {"label": self._config.label_of(name)}
        return Task(*script("series_exhibits.py"), outputs, self.results(name), settings, name)

    def _market(self, name: str) -> Task:
        outputs = {"trades": layout.MARKET, "truth": layout.TRUTH}
        outputs = {key: pattern.format(series=name) for key, pattern in outputs.items()}
        settings = {"seed": self._config.seed, "market": self._every[name].part(Market)}
        return Task(*script("simulate_market.py"), outputs, {}, settings, name)

    def _symbols(self, group: str, entry: FileSeries) -> Task:
        members = self._loaded.groups.members[group]
        outputs = {symbol: layout.SYMBOL.format(series=name) for symbol, name in members.items()}
        settings = {"kind": entry.kind, "reading": entry.reading(), "symbols": list(members)}
        inputs = _with_companions(self._survey.files(entry))
        return Task(*script("split_symbols.py"), outputs, inputs, settings, group)

    def _datasets(self) -> list[Task]:
        usable = [each for name, each in self._every.items() if name not in self._loaded.problems]
        wanted = [each.dataset for each in usable if each.kind != "simulated"]
        wanted += [events.dataset for each in usable for events in each.events.values()]
        return fetching(dataset for names in filter(None, wanted) for dataset in datasets(names))

    def _stages(self) -> dict[tuple[int, bool], list[str]]:
        """Sort the series by the length of their chain of `extra`, and by whether they are daily.

        Series that share a job are equally far down, so no two jobs wait for each other.
        """

        @cache
        def depth(name: str) -> int:
            return max((1 + depth(e.series) for e in self._every[name].extra.values()), default=0)

        stages = defaultdict(list)
        for name, series in self._every.items():
            stages[depth(name), series.kind == "daily"].append(name)
        return dict(sorted(stages.items()))

    def jobs(self) -> Iterator[Job]:
        """Yield the jobs, each after those that it waits for."""
        per_job = self._config.series_per_job
        if tasks := self._datasets():
            yield Job("dataset", "all", tasks)
        simulated = [name for name, each in self._every.items() if each.kind == "simulated"]
        for key, names in batches(simulated, per_job, slow=True):
            yield Job("simulate_market", key, list(map(self._market, names)))
        for group, entry in self._loaded.groups.long.items():
            yield Job("split_symbols", group, [self._symbols(group, entry)])
        for (_, daily), stage in self._stages().items():
            for key, names in batches(stage, per_job, slow=not daily):
                tasks = list(map(self.measures, names))
                large = not daily and _is_large(tasks[0].inputs.get("files", []))
                rule = "daily_measures" if daily else "intraday_measures"
                yield Job(rule, key, tasks, _MOST_THREADS if large else 1)
        for key, names in batches(list(self._every), per_job):
            yield Job("series_exhibits", key, list(map(self._page, names)))
