"""The tasks that lead to each basket's matrices and its page."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from rvflow.config import layout
from rvflow.config.baskets import FileBasket, SeriesBasket
from rvflow.config.load import Config, Loaded
from rvflow.core.errors import InputError
from rvflow.measures.covariance.options import CovarianceRules, ReadyMade
from rvflow.pipeline.planning import batches, fetching, page_outputs, script
from rvflow.pipeline.series import SeriesPlan
from rvflow.pipeline.survey import Survey
from rvflow.pipeline.tasks import Job, Task
from rvflow.sources.datasets.catalog import Dataset, datasets

_TABLES = {"assets": "assets.csv", "quality": "quality.csv", "summary": "summary.json"}
_RAW = ("market", "files", "companions", "quotes")
_READING = ("reading", "rules", "quote_reading", "quote_cleaning")


def basket_files(name: str) -> dict[str, str]:
    """Return the files that a basket's measuring makes, as `load_covariances` takes them."""
    folder = layout.BASKET.format(basket=name)
    tables = {key: f"{folder}/{file}" for key, file in _TABLES.items()}
    return {"covariances": layout.COVARIANCES.format(basket=name)} | tables


def basket_page(name: str) -> str:
    """Return the manifest of a basket's page."""
    return f"{layout.BASKET.format(basket=name)}/{layout.MANIFEST}"


def labels_of(name: str, config: Config) -> dict[str, Any]:
    """Return the settings that name a basket and its series in exhibits."""
    basket = config.baskets[name]
    return {"label": basket.label or name, "labels": {s: config.label_of(s) for s in basket.series}}


def _only(keys: Any, mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if key in keys}


class BasketPlan:
    """The jobs of all baskets. A basket fails as a series does, under its own name."""

    def __init__(self, loaded: Loaded, series: SeriesPlan, survey: Survey) -> None:
        self._config, self._series, self._survey = loaded.config, series, survey
        self._strict = loaded.config.strictness()

    def _from_files(self, name: str, basket: FileBasket) -> Task:
        inputs, problem = {}, ""
        try:
            inputs["files"] = self._survey.files(basket.source())
            inputs["returns"] = self._survey.files(basket.returns_source())
        except InputError as error:
            problem = str(error) if not inputs else str(error).replace("`path`", "`returns`")
        keys = _only(ReadyMade.model_fields.keys() - {"path", "dataset"}, basket.settings())
        settings = {"rules": keys} | self._strict
        code = script("basket_files.py")
        return Task(*code, basket_files(name), inputs, settings, name, problem=problem)

    def _from_series(self, name: str, basket: SeriesBasket) -> list[Task]:
        """Return the tasks for the matrices and the Epps table.

        Either may need the ticks, whose store may be gone, so the raw files are among their inputs.
        A series that has failed is a part that they do without.
        """
        own = {series: self._series.measures(series) for series in basket.series}
        read = ("measures", "summary", "intraday")
        parts = {series: [task.outputs[key] for key in read] for series, task in own.items()}
        inputs = {"raw": {series: _only(_RAW, task.inputs) for series, task in own.items()}}
        settings = {
            "rules": _only(CovarianceRules.model_fields, basket.settings()),
            "series": [[series, _only(_READING, task.settings)] for series, task in own.items()],
        }
        every = self._config.series
        factors = {s: every[s].factor for s in own if every[s].kind == "simulated"}  # type: ignore[union-attr]
        truth = {s: layout.TRUTH.format(series=s) for s in own if len(factors) == len(own)}
        files, epps = basket_files(name), {"epps": f"{layout.BASKET.format(basket=name)}/epps.csv"}
        return [
            Task(
                *script("basket_measures.py"),
                files,
                inputs | {"truth": truth},
                settings | {"factors": factors} | self._strict,
                name,
                parts,
            ),
            Task(
                *script("basket_epps.py"),
                epps,
                inputs | {"quality": files["quality"]},
                settings,
                name,
                parts,
            ),
        ]

    def _datasets(self) -> list[Task]:
        files = (each for each in self._config.baskets.values() if isinstance(each, FileBasket))
        found: list[Dataset] = []
        for basket in (each for each in files if each.dataset):
            with suppress(InputError):  # The basket's own task says so.
                found += datasets(basket.dataset + basket.returns)
        return fetching(found)

    def _page(self, name: str, tasks: list[Task]) -> Task:
        outputs = page_outputs(layout.BASKET.format(basket=name))
        inputs = {key: file for task in tasks for key, file in task.outputs.items()}
        settings = labels_of(name, self._config)
        return Task(*script("basket_exhibits.py"), outputs, inputs, settings, name)

    def jobs(self) -> Iterator[Job]:
        """Yield the jobs. Baskets share one, so that no two parse the same series at once."""
        tasks = {
            name: [self._from_files(name, basket)]
            if isinstance(basket, FileBasket)
            else self._from_series(name, basket)
            for name, basket in self._config.baskets.items()
        }
        if downloads := self._datasets():
            yield Job("dataset", "baskets", downloads)
        for key, _ in batches(list(tasks), max(len(tasks), 1)):
            yield Job("intraday_measures", key, [task for own in tasks.values() for task in own])
        for key, names in batches(list(tasks), self._config.series_per_job):
            yield Job("series_exhibits", key, [self._page(name, tasks[name]) for name in names])
