"""A study's results, as the builders of its exhibits read them."""

import json
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from rvflow.config import layout
from rvflow.config.presets import preset
from rvflow.config.study import Study
from rvflow.core.arrays import Ints
from rvflow.core.files import read_csv, read_json
from rvflow.core.registry import load
from rvflow.core.target import Target
from rvflow.evaluation.ranking import loss_table, without_filled
from rvflow.exhibits import provenance
from rvflow.exhibits.compared.results import Compared
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.wording import distinct
from rvflow.forecasting.days import Days, read_measures
from rvflow.forecasting.entry import Entry
from rvflow.models.base import Fit, Sample

if TYPE_CHECKING:
    from rvflow.measures.ticks.grid import IntradayGrid

T = TypeVar("T")
_LARGE = (layout.MEASURES, layout.FORECASTS, layout.PARAMETERS, layout.INTRADAY, layout.RISK)


def _read_numbers(path: Path) -> Any:
    """Read JSON in which null stands for a number that is not finite."""
    return json.loads(
        path.read_text(encoding="utf-8"),
        object_hook=lambda saved: {k: np.nan if v is None else v for k, v in saved.items()},
    )


class StudyResults:
    """Reads one study's files. Treat what it returns as read-only.

    Asking for what the study lacks raises `Unavailable`, which leaves the exhibit out.
    """

    def __init__(self, settings: dict[str, Any], root: Path = Path()) -> None:
        """Take the settings of the study's exhibits job, and the working directory."""
        self.name: str = settings["name"]
        self.seed: int = settings["seed"]
        self.config = Study.model_validate(settings["study"])
        self.preset = preset(self.config.paper)
        self.left_out: dict[str, str] = settings["left_out"]
        self.models = list(self.config.specs())
        self.horizons = self.config.horizons
        functions = self.config.loss_functions()
        self.loss_labels = distinct({name: loss.label for name, loss in functions.items()})
        self.main_loss = next(iter(functions))
        self.skipped: dict[str, dict[str, str]] = settings.get("skipped", {})
        self.detailed = [name for name in self.config.detailed() if name in self.config.series]
        self._planned: list[str] = settings.get("detailed", self.detailed)
        self._labels = distinct(settings["labels"])
        self._intraday: list[str] = settings["intraday"]
        self._root = root
        self._entries = {name: spec.entry() for name, spec in self.config.specs().items()}
        # Small files are read once. Of the large ones, about two series' worth stay in memory.
        self._small: dict[str, Any] = {}
        self._large: dict[str, Any] = {}

    def _read(self, reader: Callable[[Path], T], pattern: str, **names: str) -> T:
        if "model" in names:
            self.entry(names["model"])
        path = pattern.format(study=self.name, **names)
        kept = self._large if pattern in _LARGE else self._small
        if path not in kept:
            if kept is self._large and len(kept) > 4 * len(self.models) + 4:
                del kept[next(iter(kept))]
            kept[path] = reader(self._root / path)
        return kept[path]

    @property
    def series(self) -> list[str]:
        """The names of the study's series."""
        if not self.config.series:
            raise Unavailable("The study has no series.")
        return list(self.config.series)

    @cached_property
    def options(self) -> Any:
        """The study's `options`, as the preset's class."""
        return self.preset.options and load(self.preset.options).model_validate(self.config.options)

    @cached_property
    def design(self) -> Any:
        """The study's `monte_carlo`, as the preset's design."""
        if self.config.monte_carlo is False or not self.preset.design:
            raise Unavailable("The Monte Carlo is not part of this study (monte_carlo: false).")
        return load(self.preset.design).model_validate(self.config.monte_carlo)

    def quality(self, series: str) -> dict[str, Any]:
        """Return the summary in `results/quality/<series>.json`."""
        return self._read(read_json, layout.QUALITY_SUMMARY, series=series)

    def period(self, series: str | None = None) -> str:
        """Return what a row of one series is, or of all: `day`, `week`, ... or else `period`."""
        if series is None:
            return self._period
        frequency = self.quality(series)["frequency"]
        return "day" if frequency == "daily" else frequency.removesuffix("ly")

    @cached_property
    def _period(self) -> str:
        periods = set(map(self.period, self.config.series)) or {"day"}
        return periods.pop() if len(periods) == 1 else "period"

    def ahead(self, horizon: int, series: str | None = None) -> str:
        """Return a horizon in words, such as `1 day` or `4 weeks`."""
        return f"{horizon} {self.period(series)}{'s' * (horizon != 1)}"

    def flags(self, series: str, day: str) -> list[str]:
        """Return the flags on a day's data, but for those that name other, undefined measures."""
        flags = self.quality(series)["flagged_days"].get(day, [])
        return [flag for flag in flags if not flag.startswith("undefined")]

    def nature(self, series: str) -> list[str]:
        """Return `simulated`, `proxy`, both or neither."""
        return provenance.nature(self.quality(series), self.target(series).measure)

    def label(self, series: str) -> str:
        """Return the series' label, marked if it is simulated or a proxy."""
        return provenance.tagged(self._labels[series], self.nature(series))

    def caveat(self, series: list[str]) -> str:
        """Return the sentence on simulated data and proxies among these series."""
        return provenance.caveat({self._labels[name]: self.nature(name) for name in series})

    def target(self, series: str) -> Target:
        """Return what is modelled of this series."""
        return self.config.target_of(series)

    def entry(self, model: str) -> Entry:
        """Return a model of the study, with its transform."""
        if model not in self.models:
            reason = self.left_out.get(model, "it is not among the study's models")
            raise Unavailable(f"It needs the model '{model}', but {reason}.")
        return self._entries[model]

    def model(self, model: str) -> Any:
        """Return a model of the study, with its options."""
        return self.entry(model).method

    def kind(self, model: str) -> str:
        """Return which model an entry of the study is, whatever its name."""
        self.entry(model)
        return self.config.specs()[model].model

    def model_label(self, model: str) -> str:
        """Return a model's name in exhibits, which no other model of the study shares."""
        self.entry(model)
        return self._model_labels[model]

    @cached_property
    def _model_labels(self) -> dict[str, str]:
        scales = {"none": " (level)", "sqrt": " (√)", "log": " (log)", None: ""}
        longer = {name: self.entry(name).uses_all_days for name in self.models}
        history = " (all days)" * (self.config.scheme == "rolling")
        labels = {
            name: spec.label
            or self.model(name).label() + scales[spec.transform] + history * longer[name]
            for name, spec in self.config.specs().items()
        }
        return distinct(labels)

    def measures(self, series: str) -> pd.DataFrame:
        """Return all the daily measures of a series, indexed by date."""
        return self._read(read_measures, layout.MEASURES, series=series)

    def days(self, series: str) -> Days:
        """Return the days that the study models: those that have the target's measure."""
        return Days.of(self.measures(series), self.target(series))

    def dates(self, series: str) -> pd.Index:
        """Return the dates of `sample`."""
        return self.days(series).measures.index

    def sample(self, series: str, model: str | None = None) -> Sample:
        """Return the target, or what one of the models was fitted on."""
        days = self.days(series)
        return self.entry(model).sample(days) if model else days.sample()

    def coverage(self, series: str) -> dict[str, Any]:
        """Return the counts in `samples/<series>.json`."""
        return self._read(read_json, layout.SAMPLE, series=series)

    def fit(self, series: str, model: str) -> Fit:
        """Return a model's estimates on the whole sample."""
        saved = self._read(_read_numbers, layout.FIT, series=series, model=model)
        return Fit(**{key: value for key, value in saved.items() if key != "target"})

    def forecasts(self, series: str, model: str) -> pd.DataFrame:
        """Return a model's forecast table. Live forecasts and those not scored have no outcome."""

        def read(path: Path) -> pd.DataFrame:
            table = read_csv(path, dates=("origin", "target_end"))
            return table if self.config.score_filled else without_filled(table)

        return self._read(read, layout.FORECASTS, series=series, model=model)

    def outlook(self, series: str, model: str) -> dict[str, Any]:
        """Return the daily path of `auto` from the last day, and what moves its first day."""
        return dict(self._read(read_json, layout.OUTLOOK, series=series, model=model))

    def positions(self, series: str, origins: pd.Index) -> Ints:
        """Return how many days each origin lies after the first."""
        dates = self.dates(series)
        return dates.get_indexer(origins) - (self.config.first_window(len(dates)) - 1)

    def parameters(self, series: str, model: str) -> pd.DataFrame:
        """Return the estimates that a model used at each origin, indexed by origin."""
        return self._read(
            lambda path: read_csv(path, dates=("origin",)).set_index("origin"),
            layout.PARAMETERS,
            series=series,
            model=model,
        )

    def losses(self, series: str, horizon: int, loss: str) -> pd.DataFrame:
        """Return the daily losses by origin and model, as the MCS saw them."""
        if horizon not in self.horizons:
            raise Unavailable(f"It needs the horizon {horizon}, which the study does not have.")
        tables = {model: self.forecasts(series, model) for model in self.models}
        return loss_table(tables, horizon, self.config.loss(loss))

    def mcs(self, series: str) -> pd.DataFrame:
        """Return the mean losses and MCS p-values. One that was not tested is NaN."""

        def read(path: Path) -> pd.DataFrame:
            table = read_csv(path)
            return table.assign(p_value=table["p_value"].where(table["tested"]))

        return self._read(read, layout.MCS, series=series)

    def status(self, series: str) -> pd.DataFrame:
        """Return the number of forecasts by model, horizon and status."""
        return self._read(read_csv, layout.STATUS, series=series)

    def tests(self, series: str) -> pd.DataFrame:
        """Return the Diebold-Mariano and SPA tests against the benchmark."""
        return self._read(read_csv, layout.TESTS, series=series)

    def checks(self, series: str) -> Iterator[tuple[str, dict[str, list[str]]]]:
        """Yield the label of each model that the user brought, with its `warnings` and `notes`."""
        for model, spec in self.config.specs().items():
            if spec.is_own:
                checks = self._read(read_json, layout.CHECKS, series=series, model=model)
                yield self.model_label(model), checks

    def _comparison(self, series: str, name: str) -> pd.DataFrame:
        if name in ("mcs", "tests", "status"):
            return getattr(self, name)(series)
        if series not in self._planned:  # it has details only because others were skipped
            raise Unavailable("The further tests are run for the series under 'detail'. Add it.")
        read = partial(read_csv, dates=("origin",) * (name == "fluctuation_path"))
        return self._read(read, layout.FURTHER_TESTS, series=series, table=name)

    def compared(self, series: str) -> Compared:
        """Return the comparison of one series' models."""
        return Compared(
            partial(self._comparison, series),
            partial(self.losses, series),
            self._model_labels,
            self.loss_labels,
            self.horizons,
            self.config.benchmark_name(),
            self.config.mcs,
            self.config.tests,
            self.period(series),
            self.target(series).describe(),
        )

    def returns(self, series: str) -> dict[str, Any]:
        """Return the `definition`, `units`, `notes` and `warnings` of the returns behind a VaR."""
        return self._read(read_json, layout.RETURNS_SUMMARY, series=series)

    def risk(self, series: str, model: str) -> pd.DataFrame:
        """Return a model's VaR and ES."""
        read = partial(read_csv, dates=("origin", "target_end"))
        return self._read(read, layout.RISK, series=series, model=model)

    def backtests(self, series: str, table: str) -> pd.DataFrame:
        """Return `coverage`, `tests`, `mcs` or `live` of `backtests/<series>/`."""
        return self._read(read_csv, layout.BACKTESTS, series=series, table=table)

    def analysis(self, *name: str) -> Any:
        """Return a result of the paper's analyses, by its name and, if it has one, its series."""
        index = self._read(read_json, f"{layout.ANALYSES}/{layout.ANALYSES_INDEX}")
        entry = index["/".join(name)]
        if "left_out" in entry:
            raise Unavailable(entry["left_out"])
        reader = read_csv if entry["file"].endswith(".csv") else _read_numbers
        return self._read(reader, f"{layout.ANALYSES}/{entry['file']}")

    def minute_prices(self, series: str) -> "IntradayGrid":
        """Return the series' log prices on a regular intraday grid."""
        from rvflow.measures.ticks.grid import load_grid

        if series not in self._intraday:
            raise Unavailable(f"It needs intraday prices, and {self.label(series)} is daily.")
        return self._read(load_grid, layout.INTRADAY, series=series)

    def monte_carlo(self) -> pd.DataFrame:
        """Return the rows of all replications, with a column `replication`."""
        _ = self.design
        return self._read(pd.read_parquet, layout.REPLICATIONS)
