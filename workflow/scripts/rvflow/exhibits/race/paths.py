"""A model's last forecasts as a page shows them, and which model gives the live one."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import pandas as pd

from rvflow.evaluation.intervals import Intervals, past_error_intervals
from rvflow.exhibits.race.standings import standing
from rvflow.exhibits.race.status import REPLACED, flagged
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import forecast_span
from rvflow.forecasting.walk import status_codes
from rvflow.models.base import Combiner, Status

TO_PERCENT = {"decimal": 100.0, "percent": 1.0}
SHOWN_ORIGINS = 500
Values = TypeVar("Values", pd.Series, pd.DataFrame)


@dataclass(frozen=True)
class Scale:
    """How a series' forecasts are shown: a variance as √(periods × variance) times `factor`.

    `periods`, those of a year, is 0 where the target is no variance, and is shown as it is.
    """

    name: str
    periods: float = 0
    factor: float = 1.0
    percent: bool = False

    def shown(self, values: Values) -> Values:
        """Carry values of a variance to this scale. Others stay as they are."""
        if not self.periods:
            return values
        return self.factor * (self.periods * values.clip(lower=0)) ** 0.5

    def effect(self, changes: pd.Series) -> pd.Series:
        """Carry relative changes of the measure to this scale."""
        return (1 + changes) ** 0.5 - 1 if self.periods else changes

    def text(self, value: float) -> str:
        """Format a value. Only one whose units are known gets a percent sign."""
        return f"{value:.1f}%" if self.percent else f"{value:.4g}"


def scale_of(study: StudyResults, series: str, table: pd.DataFrame) -> Scale:
    """Choose the scale for a series, given one of its forecast tables."""
    target = study.target(series)
    if "variance_forecast" not in table:
        return Scale(target.describe())
    periods = study.quality(series)["periods_per_year"]
    units = study.quality(series)["units"].get(target.measure)
    if units is None:
        return Scale(f"√({periods:g} × {target.measure})", periods)
    name = f"annualised, % ({periods:g} {study.period(series)}s)"
    return Scale(name, periods, TO_PERCENT[units], percent=True)


@dataclass(frozen=True)
class Path:
    """A model's last forecasts at one horizon, by origin: Forecast, Low, High and Outcome.

    `doubts` are the flags on the last origin's data, and `span` is what its forecast is for.
    """

    values: pd.DataFrame
    scale: Scale
    coverage: float
    checked: int
    replaced: bool
    doubts: list[str]
    span: str

    @classmethod
    @lru_cache(maxsize=64)
    def of(cls, study: StudyResults, series: str, model: str, horizon: int) -> "Path":
        """Carry a forecast table to the series' scale. Add intervals, unless it has its own."""
        table = study.forecasts(series, model)
        table, scale = table[table["horizon"] == horizon], scale_of(study, series, table)
        prefix = "variance_" if scale.periods else ""
        forecast, actual = (table[prefix + name].to_numpy() for name in ("forecast", "actual"))
        if f"{prefix}low" in table:
            low, high = (table[prefix + name].to_numpy() for name in ("low", "high"))
            bands = Intervals.checked_against(low, high, actual)
        else:
            bands = past_error_intervals(forecast, actual, horizon, relative=bool(scale.periods))
        values = pd.DataFrame(
            {"Forecast": forecast, "Low": bands.low, "High": bands.high, "Outcome": actual},
            index=pd.Index(table["origin"]),
        )
        values = scale.shown(values.tail(SHOWN_ORIGINS))
        status = Status(int(status_codes(table["status"].tail(1))[0]))
        doubts = study.flags(series, f"{values.index[-1]:%Y-%m-%d}")
        doubts += ["filled in"] * (Status.FILLED_ORIGIN in status)
        if study.model(model).has_outlook:
            doubts += study.outlook(series, model)["doubts"]
        end, replaced = table["target_end"].iloc[-1], bool(status & REPLACED)
        span = forecast_span(values.index[-1], end, horizon, study.period(series))
        return cls(values, scale, bands.coverage, bands.checked, replaced, doubts, span)

    def marks(self) -> str:
        """Return `*` for a forecast that was replaced, and `†` for one from flagged data."""
        return "*" * self.replaced + "†" * bool(self.doubts)

    def live(self) -> dict[str, float]:
        """Return the last origin's forecast and interval, and the past coverage in percent."""
        return {**self.values.iloc[-1].drop("Outcome"), "Held": 100 * self.coverage}


def leader(study: StudyResults) -> str:
    """Return the model that gives the live forecast."""
    return choice(study)[0]


@lru_cache(maxsize=1)
def choice(study: StudyResults) -> tuple[str, str]:
    """Choose `auto`, else a combination, else the model with the lowest loss, and say why.

    Of several `auto`s, the one that is given the most to use is chosen. The winner of a close
    race owes much to chance, so a choice made beforehand comes first. A model whose file lacks a
    live forecast comes last.
    """
    models = {name: study.model(name) for name in study.models if name not in _not_live(study)}
    if autos := [name for name, model in models.items() if model.has_outlook]:
        best = max(autos, key=lambda name: len(models[name].needs()) + models[name].uses_events())
        return best, "which gives the live forecast whichever model wins"
    if combinations := [name for name, model in models.items() if isinstance(model, Combiner)]:
        return combinations[0], "which gives the live forecast in a study without `auto`"
    means = [standing(study, study.main_loss, horizon) for horizon in study.horizons]
    order = pd.concat(means, axis=1).prod(axis=1).sort_values(kind="stable").index
    loss = study.loss_labels[study.main_loss]
    why = f"the model with the lowest {loss} on average over the series and horizons"
    why += ", of those that have a live forecast" * bool(_not_live(study))
    if means[0].isna().all():
        why = "the study's first model: no forecast has an outcome to rank the models by"
    return next((model for model in order if model in models), order[0]), why


@lru_cache(maxsize=1)
def _not_live(study: StudyResults) -> set[str]:
    """Return the models that lack a forecast from the last day of some series."""
    if not any(spec.model == "file" for spec in study.config.models):
        return set()
    return {
        model
        for series in study.series
        for model, count in flagged(study.status(series), Status.MISSING).items()
        if count and study.forecasts(series, model)["forecast"].tail(len(study.horizons)).hasnans
    }
