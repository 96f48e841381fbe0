"""The tasks of a study: checks, fits, forecasts, confidence sets, Monte Carlo and exhibits."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

from rvflow.config import layout
from rvflow.config.load import Loaded
from rvflow.config.presets import preset
from rvflow.config.study import Study
from rvflow.core.registry import load
from rvflow.measures.names import MEASURES
from rvflow.models.base import Combiner, OwnModel
from rvflow.models.scales import holds_variance
from rvflow.numerics.losses import OwnLoss
from rvflow.pipeline.planning import StudyFiles, batches, script
from rvflow.pipeline.risk import RiskPlan
from rvflow.pipeline.tasks import Job, Task

SLOW_FAMILIES = ("arfima", "har_garch", "level_shift", "returns")
"""The folders of `models/` whose models take long enough to be worth jobs of their own."""
MOST_THREADS = 8
"""The cores that the jobs of a model in the user's own code ask for between them."""


class StudyPlan(StudyFiles):
    """The jobs of one study."""

    def __init__(self, name: str, loaded: Loaded) -> None:
        super().__init__(name)
        self.left_out, self._columns = loaded.left_out[name], loaded.columns
        self.config = config = loaded.config
        self.study = cast(Study, config.studies[name])
        self.preset = preset(self.study.paper)
        self.entries = {key: spec.entry() for key, spec in self.study.specs().items()}
        self.models = list(self.entries)
        self._settings = {key: entry.settings() for key, entry in self.entries.items()}
        self._scheme = self.study.walk_scheme().model_dump(mode="json")
        self._strict = config.strictness()
        self._own = {k: e.method for k, e in self.entries.items() if isinstance(e.method, OwnModel)}
        self._model_code = self.own_code("models", self._own)
        own_losses = {loss.name: loss for loss in self.study.losses if isinstance(loss, OwnLoss)}
        self._loss_code = self.own_code("losses", own_losses)
        self._risk = RiskPlan(name, self.study, config, self.entries)

    def file(self, pattern: str, series: str = "", model: str = "") -> str:
        """Return the path of one of the study's results."""
        return pattern.format(study=self.name, series=series, model=model)

    def _losses(self) -> dict[str, list[str]]:
        """Return the input of the tasks that compute losses, if any is the user's own."""
        return {"code": [t.name for t in self._loss_code.values()]} if self._loss_code else {}

    def _members(self, model: str) -> tuple[str, ...]:
        method = self.entries[model].method
        return method.models if isinstance(method, Combiner) else ()

    def _days(self, series: str, with_events: bool) -> dict[str, Any]:
        """Return the files of a series' days. Only the tasks that use its events rest on them."""
        files = {"measures": layout.MEASURES, "calendar": layout.CALENDAR}
        if with_events and self.config.series[series].events:
            files["events"] = layout.EVENTS
        return {key: self.file(pattern, series) for key, pattern in files.items()}

    def _lacking(self, series: str) -> str:
        """Name a model's measure that a series lacks, in a run that goes on without the series."""
        target, columns = self.study.target_of(series), self._columns[series] or ()
        for model, entry in self.entries.items() if target.measure in columns else ():
            for measure in entry.method.needs_for(target):
                if measure not in columns:
                    fix = "Add it to the series, or remove the model."
                    return f"it has no '{measure}', which {model} needs. {fix}"
        return ""

    def _checks(self, series: str) -> list[Task]:
        """These come first, so that bad data gets one message and not one a model."""
        target = {"target": self.study.target_of(series).model_dump()}
        measures = {"measures": self.file(layout.MEASURES, series)}
        sample = {"sample": self.file(layout.SAMPLE, series)}
        windows = {"windows": self.file(layout.WINDOWS, series)}
        windows["dates"] = self.file(layout.WINDOW_DATES, series)
        windows["targets"] = self.file(layout.TARGETS, series)
        days = self._days(series, any(e.method.uses_events() for e in self.entries.values()))
        scheme = {"scheme": self._scheme} | target | (self._strict if "events" in days else {})
        strict = {} if self.study.target_of(series).measure in MEASURES else self._strict
        lacking = self._lacking(series)
        return [
            Task(*script("sample.py"), sample, measures, target | strict, series, problem=lacking),
            Task(*script("windows.py"), windows, days, scheme, series, after=[*sample.values()]),
            *self._risk.returns(series),
        ]

    def _model(self, series: str, model: str) -> list[Task]:
        """Forecasts never read the full-sample fit, which would look ahead."""
        target, reference = self.study.target_of(series), self.entries[model].reference
        settings: dict[str, Any] = {"model": self._settings[model], "target": target.model_dump()}
        measures = self._days(series, self.entries[model].method.uses_events())
        outputs = {
            "forecasts": self.file(layout.FORECASTS, series, model),
            "parameters": self.file(layout.PARAMETERS, series, model),
        }
        if self.entries[model].method.has_outlook:
            outputs["outlook"] = self.file(layout.OUTLOOK, series, model)
        files, strict = {}, {}
        if model in self._own:
            own = self._own[model].in_study(series, self.config.seed)
            settings["model"] = replace(self.entries[model], method=own).settings()
            outputs["checks"] = self.file(layout.CHECKS, series, model)
            settings["name"], strict = model, self._strict
            if model in self._model_code:
                measures["code"] = self._model_code[model].name
            files = {"forecasts": list(own.path)} if hasattr(own, "path") else {}
        members = {name: self.file(layout.FORECASTS, series, name) for name in self._members(model)}
        variances = [target.measure] * holds_variance(target)
        fit = Task(
            *script("fit.py", reference),
            {"fit": self.file(layout.FIT, series, model)},
            measures,
            settings,
            series,
            after=[self.file(layout.SAMPLE, series)],
        )
        forecast = Task(
            *script("forecast.py", reference),
            outputs,
            {"members": members} if members else measures | files,
            settings | {"scheme": self._scheme, "variances": variances} | strict,
            series,
            after=[self.file(layout.WINDOWS, series)],
        )
        return [fit, forecast, *self._risk.of_model(model, forecast)]

    def _further_tests(self, series: str) -> dict[str, str]:
        wanted = self.study.has_further_tests() and series in self.study.detailed()
        return {
            table: layout.FURTHER_TESTS.format(study=self.name, series=series, table=table)
            for table in (self.study.tests.tables() if wanted else ())
        }

    def _comparison(self, series: str) -> Task:
        settings = {
            "seed": self.config.seed,
            "series": series,
            "models": self.models,
            "losses": self.study.model_dump(include={"losses"}, mode="json")["losses"],
            "benchmark": self.study.benchmark_name(),
            "mcs": self.study.mcs.settings(),
            "score_filled": self.study.score_filled,
        }
        outputs = {"mcs": self.file(layout.MCS, series), "tests": self.file(layout.TESTS, series)}
        outputs["status"] = self.file(layout.STATUS, series)
        forecasts = {model: self.file(layout.FORECASTS, series, model) for model in self.models}
        inputs: dict[str, Any] = {"forecasts": forecasts, **self._losses()}
        if further := self._further_tests(series):
            outputs |= further
            inputs["measures"] = self.file(layout.MEASURES, series)
            settings["measure"] = self.study.target_of(series).measure
            settings["tests"] = self.study.tests.settings()
        return Task(*script("mcs.py"), outputs, inputs, settings, series)

    def _model_jobs(self) -> Iterator[Job]:
        """Quick models share a job. Where none is slow, the comparison joins it too."""
        combinations = [model for model in self.models if self._members(model)]
        slow: dict[str, list[str]] = defaultdict(list)
        for model, entry in self.entries.items():
            if model in self._model_code:
                slow[f"python-{model}"] = [model]
            elif model not in combinations:
                slow[next((f for f in SLOW_FAMILIES if f".{f}." in entry.reference), "")] += [model]
        quick = slow.pop("", [])

        def models(series: str, names: list[str]) -> list[Task]:
            return [task for model in names for task in self._model(series, model)]

        def comparing(series: str) -> list[Task]:
            backtests = self._risk.backtests(series)
            return [*models(series, combinations), self._comparison(series), *backtests]

        series, per_job = self.study.series, self.config.series_per_job
        code = [*self._model_code.values(), *self._loss_code.values()]
        for key, batch in batches(series, per_job):
            tasks = [
                task
                for name in batch
                for task in self._checks(name)
                + models(name, quick)
                + ([] if slow else comparing(name))
            ]
            yield Job("models", f"{self.name}/{key}", code + tasks)
            code = []
        jobs = len(list(batches(series, per_job, slow=True))) or 1
        for family, names in slow.items():
            threads = math.ceil(MOST_THREADS / jobs) if names[0] in self._model_code else 1
            for key, batch in batches(series, per_job, slow=True):
                tasks = [task for name in batch for task in models(name, names)]
                yield Job("slow_models", f"{self.name}/{family}/{key}", tasks, threads)
        for key, batch in batches(series, per_job) if slow else ():
            yield Job("mcs", f"{self.name}/{key}", [t for name in batch for t in comparing(name)])

    def _chunks(self) -> dict[str, Task]:
        """The Monte Carlo, by first and last replication. More of them leave these as they are."""
        if not isinstance(given := self.study.monte_carlo, dict):
            return {}
        design = load(str(self.preset.design)).model_validate(given)
        options = {k: v for k, v in given.items() if k not in ("replications", "chunk_size")}
        settings = {"seed": self.config.seed, "design": self.preset.design, "options": options}
        total, size, chunks = design.replications, design.chunk_size, {}
        for first in range(1, total + 1, size):
            last = min(first + size - 1, total)
            chunks[f"{first}-{last}"] = Task(
                *script("monte_carlo_chunk.py", self.preset.design),
                {"chunk": layout.CHUNK.format(study=self.name, chunk=f"{first}-{last}")},
                settings=settings | {"replications": [first, last]},
            )
        return chunks

    def _results(self, series: str) -> list[str]:
        """Return every file of a series that the study's analyses and exhibits may read."""
        patterns = [layout.MEASURES, layout.QUALITY_SUMMARY, layout.SAMPLE]
        patterns += [layout.MCS, layout.TESTS, layout.STATUS]
        patterns += [layout.INTRADAY] * (self.config.series[series].kind != "daily")
        by_model = (layout.FIT, layout.FORECASTS, layout.PARAMETERS)
        outlooks = [model for model, entry in self.entries.items() if entry.method.has_outlook]
        return [
            *(self.file(pattern, series) for pattern in patterns),
            *self._further_tests(series).values(),
            *(self.file(pattern, series, model) for pattern in by_model for model in self.models),
            *(self.file(layout.CHECKS, series, model) for model in self._own),
            *(self.file(layout.OUTLOOK, series, model) for model in outlooks),
            *self._risk.results(series),
        ]

    def exhibit_settings(self) -> dict[str, Any]:
        """Return the slice from which `StudyResults` is made."""
        every = self.config.series
        return {
            "name": self.name,
            "seed": self.config.seed,
            "study": self.study.settings(),
            "paper": [self.preset.short, self.preset.title, self.preset.citation],
            "labels": {name: self.config.label_of(name) for name in self.study.series},
            "intraday": [name for name in self.study.series if every[name].kind != "daily"],
            "left_out": self.left_out,
            "detailed": list(self.study.detailed()),
        }

    def _exhibits(self, chunks: list[str]) -> Iterator[Task]:
        settings, inputs = self.exhibit_settings(), {}
        parts = {series: self._results(series) for series in self.study.series}
        loaded = [*filter(None, (self.preset.options, self.preset.design))]
        loaded += [entry.reference for entry in self.entries.values()]
        if chunks:
            inputs = {"replications": self.file(layout.REPLICATIONS)}
            yield Task(*script("monte_carlo_gather.py"), inputs, {"chunks": chunks})
        if self.preset.analyses:
            analyses = {"analyses": self.file(layout.ANALYSES)}
            code = script("study_analyses.py", self.preset.analyses, *loaded)
            yield Task(*code, analyses, inputs, settings, parts=parts)
            inputs = inputs | analyses
        code = script("study_exhibits.py", self.preset.exhibits, *loaded)
        yield Task(*code, self.page, inputs | self._losses(), settings, parts=parts)

    def jobs(self) -> Iterator[Job]:
        """Yield the jobs, each after those that it waits for."""
        yield from self._model_jobs()
        chunks = self._chunks()
        for span, task in chunks.items():
            yield Job("monte_carlo_chunk", f"{self.name}/{span}", [task])
        files = [task.name for task in chunks.values()]
        yield Job("study_exhibits", self.name, list(self._exhibits(files)))
