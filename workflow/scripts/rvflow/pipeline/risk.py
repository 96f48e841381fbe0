"""The tasks of a study's `risk`. Each joins the job of the study's task that it follows."""

from typing import Any

from rvflow.config import layout
from rvflow.config.load import Config
from rvflow.config.risk import forecasts_returns
from rvflow.config.study import Study
from rvflow.forecasting.entry import Entry
from rvflow.models.base import Combiner
from rvflow.pipeline.planning import script
from rvflow.pipeline.tasks import Task

TABLES = ("coverage", "tests", "mcs", "loss_tests", "live")


class RiskPlan:
    """A study without `risk` has none of these tasks."""

    def __init__(self, name: str, study: Study, config: Config, entries: dict[str, Entry]) -> None:
        self.name, self.study, self.config, self.entries = name, study, config, entries
        self.options = self.study.risk
        self._strict = config.strictness()
        methods = [entry.method for entry in entries.values()]
        self._members = {name for m in methods if isinstance(m, Combiner) for name in m.models}

    def _file(self, pattern: str, series: str, model: str = "", table: str = "") -> str:
        return pattern.format(study=self.name, series=series, model=model, table=table)

    def returns(self, series: str) -> list[Task]:
        """This comes before the models, so that unusable returns get one message."""
        if not self.options:
            return []
        header = getattr(self.config.series[series], "columns", {}).get(self.options.returns)
        settings: dict[str, Any] = {"target": self.study.target_of(series).model_dump()}
        settings |= {"column": self.options.returns, "header": str(header or "")}
        settings |= self._strict
        outputs = {"returns": layout.RETURNS, "about": layout.RETURNS_SUMMARY}
        inputs = {"measures": layout.MEASURES, "quality": layout.QUALITY_SUMMARY}
        return [
            Task(
                *script("risk_returns.py"),
                {key: self._file(pattern, series) for key, pattern in outputs.items()},
                {key: self._file(pattern, series) for key, pattern in inputs.items()},
                settings,
                series,
                after=[self._file(layout.SAMPLE, series)],
            )
        ]

    def _further_forecasts(self, model: str, forecast: Task, horizons: list[int]) -> Task:
        """A walk of its own leaves the study's forecasts, and their flags, as they are."""
        series, inputs = forecast.series, forecast.inputs
        if members := inputs.get("members"):
            inputs = {"members": {m: self._file(layout.RISK_FORECASTS, series, m) for m in members}}
        return Task(
            *script("risk_forecasts.py", self.entries[model].reference),
            {"forecasts": self._file(layout.RISK_FORECASTS, series, model)},
            inputs,
            forecast.settings | {"horizons": horizons},
            series,
            after=[forecast.name, self._file(layout.RETURNS, series)],
        )

    def of_model(self, model: str, forecast: Task) -> list[Task]:
        """Return the tasks that follow a model's forecasts."""
        if not self.options:
            return []
        series, entry = forecast.series, self.entries[model]
        of_returns, further = forecasts_returns(entry.method), []
        lacking = [h for h in self.options.horizons if h not in self.study.horizons]
        if lacking and (model in self._members or not of_returns):
            further = [self._further_forecasts(model, forecast, lacking)]
        settings = {key: forecast.settings[key] for key in ("target", "scheme")} | self._strict
        settings |= {"risk": self.options.of_model(model).model_dump(mode="json"), "name": model}
        inputs: dict[str, Any] = {
            "measures": self._file(layout.MEASURES, series),
            "calendar": self._file(layout.CALENDAR, series),
            "returns": self._file(layout.RETURNS, series),
        }
        if of_returns:
            settings["model"] = forecast.settings["model"]
        else:
            inputs["forecasts"] = [task.name for task in (forecast, *further)]
        code = script("risk.py", *[entry.reference] * of_returns)
        outputs = {"risk": self._file(layout.RISK, series, model)}
        return [*further, Task(*code, outputs, inputs, settings, series, after=[forecast.name])]

    def backtests(self, series: str) -> list[Task]:
        """Return the task that compares the models' VaR and ES."""
        if not self.options:
            return []
        outputs = {table: self._file(layout.BACKTESTS, series, table=table) for table in TABLES}
        inputs = {
            "risk": {model: self._file(layout.RISK, series, model) for model in self.entries},
            "origins": self._file(layout.WINDOW_DATES, series),
        }
        settings = {"seed": self.config.seed, "series": series, "models": list(self.entries)}
        settings |= {"benchmark": self.study.benchmark_name(), "mcs": self.study.mcs.settings()}
        return [Task(*script("backtests.py"), outputs, inputs, settings, series)]

    def results(self, series: str) -> list[str]:
        """Return the files of a series that exhibits may read."""
        return [
            file
            for task in self.backtests(series)
            for file in (
                self._file(layout.RETURNS_SUMMARY, series),
                *task.inputs["risk"].values(),
                *task.outputs.values(),
            )
        ]
