"""A study whose results are computed when they are first read, for testing exhibits."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ima_twins import simulate
from rvflow.config import layout
from rvflow.config.checks import resolve
from rvflow.core.files import read_csv, write_csv, write_json
from rvflow.core.registry import load
from rvflow.evaluation.further import further_tests
from rvflow.evaluation.ranking import rank
from rvflow.exhibits.items import Table
from rvflow.exhibits.render.grid import lay_out
from rvflow.exhibits.study import StudyResults
from rvflow.forecasting.walk import combine, walk
from rvflow.measures import periods
from rvflow.models.base import Combiner
from rvflow.papers.analysis import save


def daily_measures(seed, days=500, unit=1.0, freq="B"):
    rv = unit * np.exp(0.5 * simulate("fima", 0.55, 0.15, days, seed) - 9)
    dates = pd.date_range("2020-01-01", periods=days, freq=freq, name="date")
    return pd.DataFrame({"rv": rv, "abs_return": np.sqrt(rv)}, dates)


class MemoryStudy(StudyResults):
    def __init__(self, tables, units=None, labels=None, skipped=(), **keys):
        self.tables, self.summaries = tables, {}
        for name, table in tables.items():
            spacing = periods.frequency(table.index)
            self.summaries[name] = {
                "units": {"rv": units} if units else {},
                "frequency": spacing,
                "periods_per_year": periods.periods_per_year(table.index, spacing),
                "warnings": [],
                "flagged_days": {},
            }
        columns = {name: set(table) for name, table in tables.items()}
        study, left_out = resolve({"series": list(tables)} | keys, columns)
        kept = [name for name in tables if name not in skipped]
        settings = {
            "name": "test",
            "seed": 1,
            "study": study.settings() | {"series": kept},
            "left_out": left_out,
            "labels": labels or {name: name.upper() for name in tables},
            "intraday": [],
            "skipped": dict(skipped),
        }
        self.folder, self.analysed = TemporaryDirectory(), {}
        super().__init__(settings, Path(self.folder.name))

    def path(self, pattern, **names):
        return Path(self.folder.name, pattern.format(study=self.name, **names))

    def written(self, pattern, **names):
        """Return the path of a result file, after making it if it is not there."""
        if not self.path(pattern, **names).exists():
            if pattern == layout.FIT:
                fit = self.entry(names["model"]).fit(self.days(names["series"]))
                write_json(self.path(pattern, **names), vars(fit))
            elif pattern in (layout.FORECASTS, layout.PARAMETERS, layout.OUTLOOK):
                self._walk(**names)
            elif pattern in (layout.MCS, layout.TESTS, layout.STATUS, layout.FURTHER_TESTS):
                self._rank(names["series"])
        return self.path(pattern, **names)

    def _read(self, reader, pattern, **names):
        self.written(pattern, **names)
        return super()._read(reader, pattern, **names)

    def _forecast_files(self, series, models):
        return {m: read_csv(self.written(layout.FORECASTS, series=series, model=m)) for m in models}

    def _walk(self, series, model):
        if isinstance(method := self.model(model), Combiner):
            walked = combine(method, self._forecast_files(series, method.models))
        else:
            variance = self.target(series).measure == "rv"
            walked = walk(self.entry(model), self.days(series), self.config.walk_scheme(), variance)
        write_csv(self.path(layout.FORECASTS, series=series, model=model), walked.forecasts)
        write_csv(self.path(layout.PARAMETERS, series=series, model=model), walked.parameters)
        if walked.outlook:
            write_json(self.path(layout.OUTLOOK, series=series, model=model), walked.outlook())

    def _rank(self, series):
        config, tables = self.config, self._forecast_files(series, self.models)
        rules = config.loss_functions(), config.benchmark_name(), config.mcs, self.seed, series
        ranking = rank(tables, *rules, score_filled=config.score_filled)
        write_csv(self.path(layout.MCS, series=series), ranking.mcs)
        write_csv(self.path(layout.TESTS, series=series), ranking.tests)
        write_csv(self.path(layout.STATUS, series=series), ranking.status)
        if config.has_further_tests() and series in self.detailed:
            history = self.measures(series)[self.target(series).measure]
            for name, table in further_tests(ranking, config.tests, history).items():
                write_csv(self.path(layout.FURTHER_TESTS, series=series, table=name), table)

    def analysis(self, name, *series):
        if "/".join([name, *series]) not in self.analysed:
            (compute,) = (one for one in load(self.preset.analyses) if one.__name__ == name)
            self.analysed |= save(self.path(layout.ANALYSES), compute, self, *series)
            write_json(self.path(layout.ANALYSES) / layout.ANALYSES_INDEX, self.analysed)
            self._small.clear()
        return super().analysis(name, *series)

    def quality(self, series):
        return self.summaries[series]

    def measures(self, series):
        return self.tables[series]

    def coverage(self, series):
        days, dates = self.days(series), self.dates(series)
        span = {"first": f"{dates[0]:%Y-%m-%d}", "last": f"{dates[-1]:%Y-%m-%d}", "days": len(days)}
        return span | {"missing": days.dropped, "longest_gap": periods.gaps(dates).max()}

    def build(self, exhibit, kind=object):
        """Return an exhibit's items of one kind, for the first series if it needs one."""
        items = list(exhibit.build(self, *self.series[: exhibit.per_series]))
        for item in items:
            if isinstance(item, Table):
                assert lay_out(item).rows
        return [item for item in items if isinstance(item, kind)]
