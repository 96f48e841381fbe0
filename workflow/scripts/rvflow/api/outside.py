"""Forecast tables of any origin, brought to the same rows and the same outcomes."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from rvflow.api.arguments import warn
from rvflow.api.frames import numbers, opened, times, to_pandas
from rvflow.api.modelling import forecast
from rvflow.core.errors import InputError
from rvflow.core.target import Target
from rvflow.evaluation.ranking import SCALES
from rvflow.models.base import Status
from rvflow.models.user.doubts import doubts, warnings_from

KEYS = ["origin", "horizon"]
_FORECASTS, _OUTCOMES = ([p + name for p in SCALES.values()] for name in ("forecast", "actual"))
_FLAGS = {"ok", *(name.lower() for name in Status.__members__)}
_ROUNDING = 1e-3  # the relative difference up to which two files have the same outcome


def tidy(name: str, given: Any) -> pd.DataFrame:
    """Return a model's table, indexed by origin and horizon, with the columns that we know."""
    table = to_pandas(opened(given), "forecast").rename(
        columns=lambda label: str(label).strip().lower()
    )
    if "origin" not in table and "origin" in table.index.names:
        table = table.reset_index()
    if not (set(KEYS) <= set(table) and set(_FORECASTS) & set(table) and len(table)):
        raise InputError(
            f"'{name}' needs rows with `origin`, `horizon`, and `forecast` or `variance_forecast`, "
            f"but has {len(table):,} with {', '.join(table.columns)}. The origin is the last day "
            "whose data a forecast used."
        )
    origins = times(table["origin"], f"the origin of '{name}'")
    if isinstance(origins, pd.DatetimeIndex):
        origins = origins.tz_localize(None).as_unit("us")
    columns = table.columns.intersection(["horizon", *_FORECASTS, *_OUTCOMES])
    values = pd.DataFrame({c: numbers(table[c], f"`{c}` of '{name}'").to_numpy() for c in columns})
    horizons = values.pop("horizon")
    if not ((horizons >= 1) & (horizons % 1 == 0)).all():
        raise InputError(f"`horizon` of '{name}' must be a whole number of days, from 1.")
    if np.isinf(values).any(axis=None):
        raise InputError(f"'{name}' has an infinite value. Correct it, or leave its cell empty.")
    words = table["status"].astype(str).fillna("").to_numpy() if "status" in table else [""]
    values["status"] = words if all({*w.split("+")} <= _FLAGS for w in set(words)) else "ok"
    values.index = pd.MultiIndex.from_arrays([origins, horizons.astype(int)], names=KEYS)
    if values.index.has_duplicates:
        raise InputError(
            f"'{name}' has several rows for {_row(values.index[values.index.duplicated()])}. Pass "
            "one series and one model at a time."
        )
    return values.sort_index()


def _row(index: pd.Index) -> str:
    origin, horizon = index[0]
    return f"the origin {str(origin).removesuffix(' 00:00:00')} at horizon {horizon}"


def as_a_file_model(name: str, table: pd.DataFrame, data: Any, design: Any) -> pd.DataFrame:
    """Give bare forecasts what a study gives to `model: file`, such as the back-transform."""
    horizons = sorted({*table.index.unique("horizon")} & {*design["scheme"]["horizons"]})
    if table.columns.isin(_OUTCOMES).any() or not horizons:
        return table
    keys = design["target"] | design["scheme"] | {"horizons": horizons}
    with TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        table.drop(columns="status").to_csv(path := Path(folder, "forecasts.csv"))
        try:
            table = forecast(data, "file", path=str(path), **keys)
        except InputError as error:
            raise InputError(str(error).replace(str(path), f"'{name}'")) from None
    warn(f"'{name}': {each.message}" for each in caught)
    return tidy(name, table)


def _outcome(tables: Mapping[str, pd.DataFrame], column: str) -> tuple[pd.Series | None, str]:
    """Return the outcomes on one scale, or else a sentence on why there are none."""
    given = pd.DataFrame({name: table[column] for name, table in tables.items() if column in table})
    if given.empty:
        return None, f"no table has the outcomes, in a column `{column}`"
    first = given.bfill(axis=1).iloc[:, 0]
    for name, own in given.items():
        limit = _ROUNDING * np.maximum(first.abs(), first.abs().median())
        if (differs := (own - first).abs() > limit).any():
            other = given[differs].iloc[0].first_valid_index()
            return None, (
                f"`{column}` differs between '{other}' and '{name}', first for "
                f"{_row(given.index[differs])}: their series, transforms or dates differ"
            )
    return first.dropna().sort_index(), ""


def _doubts(table: pd.DataFrame, column: str, outcomes: pd.Series, target: Target) -> list[str]:
    """The one-day outcomes, a row later, are the series itself."""
    if 1 not in outcomes.index.unique("horizon"):
        return []
    next_day = outcomes.xs(1, level="horizon")
    y, origins = next_day.to_numpy()[:-1], next_day.index[1:]
    found = {
        horizon: doubts(
            part.droplevel("horizon").reindex(origins).to_numpy(),
            np.arange(len(y)),
            y,
            horizon,
            target,
        )
        for horizon, part in table[column].groupby("horizon")
    }
    return warnings_from(found)


def _horizons(tables: Mapping[str, pd.DataFrame]) -> list[int]:
    own = {name: sorted(table.index.unique("horizon")) for name, table in tables.items()}
    common = sorted(set.intersection(*map(set, own.values())))
    listed = "; ".join(f"'{name}' has {', '.join(map(str, each))}" for name, each in own.items())
    if not common:
        raise InputError(f"the tables share no horizon: {listed}.")
    if any(each != common for each in own.values()):
        warn([f"Only the horizons of all tables are compared: {listed}."])
    return common


def _stray(name: str, table: pd.DataFrame, known: pd.Index) -> Iterator[str]:
    """Warn of origins, within the span of the outcomes, that are no day of the series."""
    origins = table.index.unique("origin")
    stray = origins[(origins > known.min()) & (origins < known.max())].difference(known)
    if len(stray):
        first = str(stray[0]).removesuffix(" 00:00:00")
        yield f"'{name}' has {len(stray):,} origin(s) that the series lacks, first {first}."


def aligned(
    tables: Mapping[str, pd.DataFrame], target: Target
) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Return tables with the same rows and outcomes, and why any scale cannot be compared.

    A row that a table lacks is marked as missing. `target` is that of a table without outcomes.
    """
    if len({table.index.levels[0].dtype.kind for table in tables.values()}) > 1:
        raise InputError("some origins are dates and others are numbers. Give all of them dates.")
    horizons = _horizons(tables)
    tables = {k: t[t.index.isin(horizons, level="horizon")] for k, t in tables.items()}
    found = {scale: _outcome(tables, f"{prefix}actual") for scale, prefix in SCALES.items()}
    outcomes = {scale: values for scale, (values, _) in found.items() if values is not None}
    lacking = {scale: why for scale, (_, why) in found.items() if why}
    same = len(outcomes) == 2 and outcomes["target"].equals(outcomes["variance"])
    for scale, prefix in SCALES.items():
        for name, table in tables.items():
            if (column := f"{prefix}forecast") in table:
                continue
            if same:  # the target is the variance itself
                tables[name] = table.assign(**{column: table.filter(_FORECASTS).iloc[:, 0]})
            else:
                lacking.setdefault(scale, f"'{name}' has no `{column}`")
    if len(lacking) == len(SCALES):
        raise InputError(f"the tables cannot be compared: {'; '.join(lacking.values())}.")

    outcomes = {scale: values for scale, values in outcomes.items() if scale not in lacking}
    shared = pd.DataFrame({f"{SCALES[k]}actual": values for k, values in outcomes.items()})
    columns = [f"{SCALES[scale]}forecast" for scale in outcomes]
    status = pd.DataFrame({name: table["status"] for name, table in tables.items()})
    filled = status.reindex(shared.index).apply(lambda own: own.str.contains("filled_outcome"))
    suffix = np.where(filled.any(axis=1), "+filled_outcome", "")
    result = {}
    for name, table in tables.items():
        if not table.columns.isin(_OUTCOMES).any():
            scale, values = next(iter(outcomes.items()))
            own = target if scale == "target" else Target(measure="the variance", transform="none")
            warn(f"'{name}': {text}" for text in _doubts(table, columns[0], values, own))
            warn(_stray(name, table, shared.index.unique("origin")))
        rows = table.reindex(shared.index)
        words = rows["status"].where(rows[columns].notna().all(axis=1), "missing")
        words = words.str.replace("filled_outcome", "ok") + suffix
        result[name] = shared.join(rows[columns]).assign(status=words).reset_index()
    return result, lacking
