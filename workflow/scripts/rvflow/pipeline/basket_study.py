"""The tasks of a basket's study: its windows, each model's results, the MCS and the exhibits."""

from collections.abc import Iterator
from typing import Any

from rvflow.config import layout
from rvflow.config.basket_study import BasketStudy
from rvflow.config.load import Config
from rvflow.models.base import OwnModel
from rvflow.pipeline.baskets import basket_files, labels_of
from rvflow.pipeline.planning import StudyFiles, script
from rvflow.pipeline.studies import MOST_THREADS, SLOW_FAMILIES
from rvflow.pipeline.tasks import Job, Task

MATRICES = layout.STUDY + "/forecasts/{series}/{model}.parquet"
LOSSES = layout.STUDY + "/losses/{series}/{model}.csv"
WEIGHTS = layout.STUDY + "/weights/{series}/{model}.csv"


class BasketStudyPlan(StudyFiles):
    """The jobs of a basket's study. It fails as a series does, under the basket's name."""

    def __init__(self, name: str, study: BasketStudy, config: Config) -> None:
        super().__init__(name)
        self.study, self.config = study, config
        self.basket = config.baskets[study.basket]
        self.entries = {key: spec.entry() for key, spec in study.specs().items()}
        self._data = {key: basket_files(study.basket)[key] for key in ("covariances", "assets")}
        self._scheme = {"scheme": study.walk_scheme().model_dump(mode="json")}
        self._own = {
            model: each.method
            for model, entry in self.entries.items()
            for each in entry.variances.values()
            if isinstance(each.method, OwnModel)
        }
        self._code = self.own_code("models", self._own)

    def file(self, pattern: str, model: str = "") -> str:
        """Return the path of one of the study's results."""
        return pattern.format(study=self.name, series=self.study.basket, model=model)

    def _task(self, code: tuple[str, str], *keys: dict[str, Any], **more: Any) -> Task:
        outputs, inputs, settings = keys
        return Task(*code, outputs, inputs, settings, self.study.basket, **more)

    def _of_series(self, model: str) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        """Return the series' files that a model of the variances reads, and its further columns.

        The files are a task's parts, since a basket may go on without a series that has failed.
        """
        methods = [each.method for each in self.entries[model].variances.values()]
        needs, files, columns = [name for each in methods for name in each.needs()], {}, {}
        for name in self.basket.series if methods else ():
            series, patterns = self.config.series[name], [layout.CALENDAR]
            if series.events and any(each.uses_events() for each in methods):
                patterns.append(layout.EVENTS)
            if more := needs + list(series.extra) * (model in self._own):
                columns[name] = list(dict.fromkeys(more))
                patterns.append(layout.MEASURES)
            files[name] = [pattern.format(series=name) for pattern in patterns]
        return files, columns

    def _model(self, model: str) -> list[Task]:
        """Forecasts never read the full-sample fit, which would look ahead."""
        entry, (parts, columns) = self.entries[model], self._of_series(model)
        inputs: dict[str, Any] = dict(self._data)
        settings: dict[str, Any] = {"model": entry.settings(), "columns": columns}
        outputs = {"forecasts": self.file(MATRICES, model)}
        outputs["parameters"] = self.file(layout.PARAMETERS, model)
        if own := self._own.get(model):
            outputs["checks"] = self.file(layout.CHECKS, model)
            settings |= {"name": model, "seed": self.config.seed} | self.config.strictness()
            inputs |= {"code": self._code[model].name} if model in self._code else {}
            each = (own.in_study(asset, self.config.seed) for asset in self.basket.names)
            inputs["forecasts"] = sorted({p for one in each for p in getattr(one, "path", ())})
        fit = {"fit": self.file(layout.FIT, model)}
        scores = {"losses": self.file(LOSSES, model), "weights": self.file(WEIGHTS, model)}
        fitting, walking = (
            script(f"matrix_{s}.py", *entry.references) for s in ("fit", "forecast")
        )
        forecasts = self._data | {"forecasts": outputs["forecasts"]}
        checked = [self.file(layout.WINDOWS)]
        return [
            self._task(fitting, fit, inputs, settings, parts=parts),
            self._task(
                walking, outputs, inputs, settings | self._scheme, parts=parts, after=checked
            ),
            self._task(script("matrix_losses.py"), scores, forecasts, {}),
        ]

    def _by_model(self, pattern: str) -> dict[str, str]:
        return {model: self.file(pattern, model) for model in self.entries}

    def _comparison(self) -> Task:
        settings = {
            "seed": self.config.seed,
            "models": list(self.entries),
            "losses": list(self.study.losses),
            "benchmark": self.study.benchmark_name(),
            "mcs": self.study.mcs.settings(),
        }
        outputs = {"mcs": self.file(layout.MCS), "tests": self.file(layout.TESTS)}
        outputs["status"] = self.file(layout.STATUS)
        inputs = {"losses": self._by_model(LOSSES)}
        return self._task(script("matrix_mcs.py"), outputs, inputs, settings)

    def parts(self) -> dict[str, list[str]]:
        """Return what the report needs of the study, if its basket is not to count as failed."""
        files = [self.file(layout.MCS), *self._by_model(layout.FIT).values()]
        return {f"{self.name}/{self.study.basket}": files}

    def _exhibits(self) -> Task:
        shared = self._comparison().outputs | {"windows": self.file(layout.WINDOWS)}
        shared["summary"] = basket_files(self.study.basket)["summary"]
        kinds = {"forecasts": MATRICES, "losses": LOSSES, "weights": WEIGHTS}
        kinds |= {"fits": layout.FIT, "parameters": layout.PARAMETERS}
        own = {kind: self._by_model(pattern) for kind, pattern in kinds.items()}
        own["checks"] = {model: self.file(layout.CHECKS, model) for model in self._own}
        read = [*shared.values(), *(file for files in own.values() for file in files.values())]
        settings = {"study": self.study.settings(), "files": shared | own}
        settings |= labels_of(self.study.basket, self.config)
        loaded = [reference for entry in self.entries.values() for reference in entry.references]
        code = script("matrix_exhibits.py", *loaded)
        return Task(*code, self.page, {}, settings, parts={self.study.basket: read})

    def _is_slow(self, model: str) -> bool:
        entry = self.entries[model]
        families = (f".{name}." in each for name in SLOW_FAMILIES for each in entry.references)
        return entry.method.slow or any(families)

    def jobs(self) -> Iterator[Job]:
        """Yield the jobs. Quick models share one, and where none is slow the MCS joins it."""
        key, windows = f"{self.name}/{self.study.basket}", {"windows": self.file(layout.WINDOWS)}
        check = self._task(script("matrix_windows.py"), windows, self._data, self._scheme)
        slow = [model for model in self.entries if model not in self._code and self._is_slow(model)]
        quick = [model for model in self.entries if model not in (*slow, *self._code)]
        comparison = [self._comparison()]
        apart = len(quick) < len(self.entries)
        tasks = [*self._code.values(), check, *(t for model in quick for t in self._model(model))]
        yield Job("models", key, tasks + comparison * (not apart))
        if slow:
            yield Job("slow_models", key, [task for model in slow for task in self._model(model)])
        for model in self._code:
            yield Job("slow_models", f"{key}/{model}", self._model(model), MOST_THREADS)
        if apart:
            yield Job("mcs", key, comparison)
        yield Job("study_exhibits", self.name, [self._exhibits()])
