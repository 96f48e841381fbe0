"""Walking a model through a sample: the forecast table, with its fallbacks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rvflow.core.arrays import Floats, Ints, floats
from rvflow.forecasting.days import Days
from rvflow.forecasting.density import density_columns
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.schemes import Scheme
from rvflow.models.base import Combiner, Model, OwnModel, Record, Schedule, Status
from rvflow.models.normal import normal_density
from rvflow.models.scales import convert

RECENT_DAYS = 22


@dataclass(frozen=True)
class Walk:
    """One row an origin and horizon, and one row of estimates (or weights) an origin.

    `outlook()` describes the days after the last origin, for a model that has such a view.
    """

    forecasts: pd.DataFrame
    parameters: pd.DataFrame
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    outlook: Callable[[], dict[str, Any]] | None = None


def status_text(codes: Ints) -> list[str]:
    """Spell out `Status` flags: `ok`, `bound`, `bound+stale`, ..."""
    words = {
        code: "+".join(str(flag.name).lower() for flag in Status(code)) or "ok"
        for code in np.unique(codes).tolist()
    }
    return [words[code] for code in codes.tolist()]


def status_codes(texts: pd.Series) -> Ints:
    """Invert `status_text`."""
    rows, distinct = pd.factorize(texts)
    codes = [sum(Status[word.upper()] for word in text.split("+")) for text in distinct]
    return np.array(codes, dtype=np.int64)[rows]


def future_mean(values: Floats, stop: Ints, horizon: int) -> Floats:
    """Return the mean of `values[stop:stop + horizon]`, NaN where that runs past the sample."""
    padded = np.concatenate([values, np.full(horizon, np.nan)])
    return sliding_window_view(padded, horizon)[stop].mean(axis=1)


def _recent_mean(values: Floats, schedule: Schedule) -> Floats:
    days = min(RECENT_DAYS, int(schedule.stop[0] - schedule.start[0]))
    return sliding_window_view(values, days)[schedule.stop - days].mean(axis=1)


def _window_range(values: Floats, schedule: Schedule) -> tuple[Floats, Floats]:
    """Return the least positive value, and the greatest, of the days that each origin sees."""
    series = pd.Series(np.where(values > 0, values, np.nan))
    rolls = schedule.start[-1] > 0
    window = series.rolling(int(schedule.stop[0]) if rolls else len(values), min_periods=1)
    origins = schedule.stop - 1
    return window.min().to_numpy()[origins], window.max().to_numpy()[origins]


def _filled_flags(filled: Floats, stop: Ints, horizon: int) -> Ints:
    """Mark the forecasts whose origin, or any day of whose known outcome, was filled in."""
    origin, outcome = filled[stop - 1] > 0, future_mean(filled, stop, horizon) > 0
    return origin * int(Status.FILLED_ORIGIN) + outcome * int(Status.FILLED_OUTCOME)


def walk(entry: Entry, days: Days, scheme: Scheme, is_variance: bool) -> Walk:
    """Forecast from every origin, on the target's scale and, for a variance, on the measure's.

    A forecast that is not finite falls back to the mean of the last 22 days. So does a variance
    forecast below the window's least positive value. One above its greatest is capped there: that
    happens in a crisis, when a recent mean would be far too low. `status` reports all three.
    What a file of forecasts lacks stays empty, and is marked as missing.
    """
    model, target, measure = entry.method, days.target, days.measure
    assert isinstance(model, Model)
    minimum = model.minimum_window(scheme.horizons[-1])
    schedule = scheme.schedule(len(days), minimum, entry.uses_all_days)
    y, sample = days.sample().y, entry.sample(days)
    x = target.scale * measure + target.offset
    floor, _ = _window_range(x, schedule)
    lowest, highest = _window_range(measure, schedule)
    dates = days.with_future(scheme.horizons[-1])
    origins = dates[schedule.stop - 1]

    result = model.forecast(sample, schedule)
    source = result.transform or sample.target.transform
    if model.has_outlook and source == "log":  # it knows of holidays, which can be the quietest yet
        lowest = np.full(len(schedule), np.finfo(float).tiny)
    falls_back = not isinstance(model, OwnModel) or model.falls_back
    tables = []
    for horizon in scheme.horizons:
        steps = result.steps[horizon]
        with np.errstate(all="ignore"):
            forecast, flags = convert(steps, source, target.transform, floor)
        failed = ~np.isfinite(forecast)
        missing = failed & (not falls_back)
        status = result.status | flags
        status |= failed * int(Status.FALLBACK if falls_back else Status.MISSING)
        status |= _filled_flags(days.filled, schedule.stop, horizon)
        extra: dict[str, Any] = {}
        if is_variance:
            with np.errstate(all="ignore"):
                level, flags = convert(steps, source, "none", floor)
            variance = (level - target.offset) / target.scale
            usable = ~failed & (variance >= lowest * (1 - 1e-9))
            usable &= (source != "sqrt") | (steps.mean > 0).all(axis=1)
            wild = ~failed & (~usable | (variance > highest * (1 + 1e-9)))
            status |= flags | wild * int(Status.WILD)
            capped, recent = np.minimum(variance, highest), _recent_mean(measure, schedule)
            extra["variance_forecast"] = np.select([usable, missing], [capped, np.nan], recent)
            extra["variance_actual"] = future_mean(measure, schedule.stop, horizon)
        if result.interval:
            bounds = result.interval(horizon, target.transform)
            signed = target.transform == "log" or (target.transform == "none" and not is_variance)
            extra["low"], extra["high"] = bounds if signed else np.maximum(bounds, 0)
            if is_variance:
                bounds = (result.interval(horizon, "none") - target.offset) / target.scale
                extra["variance_low"], extra["variance_high"] = np.maximum(bounds, 0)
        if horizon == 1 and (result.density or entry.density):
            outcome = future_mean(x, schedule.stop, 1)
            with np.errstate(all="ignore"):
                density = result.density or normal_density(steps)
                extra |= density_columns(density, outcome, source, target.transform)
        core = {
            "origin": origins,
            "horizon": horizon,
            "target_end": dates[schedule.stop - 1 + horizon],
            "forecast": np.where(failed & ~missing, _recent_mean(y, schedule), forecast),
            "actual": future_mean(y, schedule.stop, horizon),
            "status": status_text(status),
        }
        tables.append(pd.DataFrame(core | extra))
    parameters = pd.DataFrame({"origin": origins} | result.params)
    outlook = partial(_dated_outlook, result.outlook, days) if result.outlook else None
    return Walk(_in_time_order(tables), parameters, result.warnings, result.notes, outlook)


def _dated_outlook(outlook: Callable[[], dict[str, Any]], days: Days) -> dict[str, Any]:
    """Give a model's outlook its dates, and the units of the measure."""
    found, target = outlook(), days.target
    path = (pd.DataFrame(found["path"]) - target.offset) / target.scale
    origin, *dates = days.with_future(len(path))[len(days) - 1 :].astype(str)
    path.insert(0, "date", dates)
    usual = (found["usual"] - target.offset) / target.scale
    return {"origin": origin} | found | {"path": path.to_dict("records"), "usual": usual}


def window_table(days: Days, scheme: Scheme) -> pd.DataFrame:
    """Return the dates of each forecast that a study asks for, and of the days that it may use."""
    schedule, dates = scheme.schedule(len(days)), days.with_future(scheme.horizons[-1])
    origin = schedule.stop - 1
    used = {"data_start": schedule.start, "fit_start": schedule.fit_start}
    used["fit_end"] = schedule.fit_stop - 1
    tables = [
        pd.DataFrame(
            {"origin": dates[origin], "horizon": horizon, "target_end": dates[origin + horizon]}
            | {name: dates[rows] for name, rows in used.items()}
        )
        for horizon in scheme.horizons
    ]
    return _in_time_order(tables)


def _in_time_order(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values("origin", kind="stable", ignore_index=True)


def _record(rows: Sequence[pd.DataFrame], prefix: str) -> Record:
    forecasts = np.column_stack([table[f"{prefix}forecast"] for table in rows])
    return Record(forecasts, floats(rows[0][f"{prefix}actual"]))


def combine(combiner: Combiner, members: dict[str, pd.DataFrame]) -> Walk:
    """Average the members' forecast tables. A row carries the flags of all its members."""
    tables = []
    parameters: dict[str, Floats] = {}
    for horizon in sorted(set(next(iter(members.values()))["horizon"])):
        rows = [table[table["horizon"] == horizon] for table in members.values()]
        target = _record(rows, "")
        variance = _record(rows, "variance_") if "variance_forecast" in rows[0] else None
        weights = combiner.weights(target, variance, horizon)
        flags = np.bitwise_or.reduce([status_codes(table["status"]) for table in rows])
        table = rows[0][["origin", "horizon", "target_end"]].assign(
            forecast=(weights * target.forecasts).sum(axis=1),
            actual=target.actual,
            status=status_text(flags),
        )
        if variance:
            table["variance_forecast"] = (weights * variance.forecasts).sum(axis=1)
            table["variance_actual"] = variance.actual
        tables.append(table)
        parameters |= {f"weight_{name}_{horizon}": weights[:, k] for k, name in enumerate(members)}
    origins = {"origin": tables[0]["origin"].to_numpy()}
    return Walk(_in_time_order(tables), pd.DataFrame(origins | parameters))
