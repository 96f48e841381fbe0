"""Backtesting the models of one series on their common days."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rvflow.evaluation.mcs import McsOptions
from rvflow.evaluation.ranking import rank_losses
from rvflow.evaluation.risk.options import CASE
from rvflow.evaluation.risk.tests import every_test, traffic_light
from rvflow.numerics.losses import fissler_ziegel, quantile_loss

Tables = Mapping[str, pd.DataFrame]


def common_days(tables: Tables) -> Tables:
    """Return each model's rows by origin, on the days that all have a VaR and a return for."""
    rows = {m: t.dropna(subset=["var", "return"]).set_index("origin") for m, t in tables.items()}
    common = next(iter(rows.values())).index
    for table in rows.values():
        common = common.intersection(table.index)
    return {model: table.loc[common.sort_values()] for model, table in rows.items()}


def _arrays(table: pd.DataFrame) -> Any:
    return table[["return", "var", "es"]].to_numpy(float).T


def _unscored(scored: pd.Index, origins: pd.Index, tables: Tables) -> dict[str, int]:
    """Count the origins before the first scored one, and those lacking up to the last return."""
    if scored.empty:
        return {"warm_up": len(origins), "days_lost": 0}
    last = max(table["origin"][table["return"].notna()].max() for table in tables.values())
    before, until = int((origins < scored[0]).sum()), int((origins <= last).sum())
    return {"warm_up": before, "days_lost": until - before - len(scored)}


def _coverage(days: Tables, horizon: int, level: float) -> Iterator[dict[str, Any]]:
    for model, table in days.items():
        returns, var, _ = _arrays(table)
        zone, recent = traffic_light(returns, var, level) if horizon == 1 else ("", np.nan)
        yield {
            "model": model,
            "days": len(table),
            "breaches": (returns < var).sum(),
            "expected": level * len(table),
            "rate": (returns < var).mean() if len(table) else np.nan,
            "zone": zone,
            "zone_breaches": recent,
        }


def _tests(days: Tables, horizon: int, level: float, seed: int) -> Iterator[dict[str, Any]]:
    """Returns over h days overlap, so that breaches come in runs: every h-th origin is tested."""
    for model, table in days.items():
        returns, var, es = _arrays(table.iloc[::horizon])
        sample = {"days": len(var), "breaches": (returns < var).sum()}
        for test, outcome in every_test(returns, var, es, level, seed).items():
            yield {"model": model, "test": test} | outcome._asdict() | sample


def _losses(days: Tables, level: float) -> dict[str, pd.DataFrame]:
    """Return the daily losses by model. That of Fissler and Ziegel needs every ES to be a loss."""
    losses = {"quantile": {m: quantile_loss(t["var"], t["return"], level) for m, t in days.items()}}
    if all((table["es"] < 0).all() for table in days.values()):
        losses["fissler_ziegel"] = {
            m: fissler_ziegel(t["var"], t["es"], t["return"], level) for m, t in days.items()
        }
    return {loss: pd.DataFrame(daily) for loss, daily in losses.items()}


def backtests(
    tables: Tables, origins: pd.Index, benchmark: str, options: McsOptions, seed: int, series: str
) -> dict[str, pd.DataFrame]:
    """Return `coverage`, `tests`, `mcs` and `loss_tests`, from each model's table of VaR and ES.

    `origins` are all that there could be a VaR from.
    """
    by_case = {model: dict(iter(table.groupby(CASE))) for model, table in tables.items()}
    found: dict[Any, dict[str, pd.DataFrame]] = {}
    for case in sorted({case for cases in by_case.values() for case in cases}):
        rows = {model: cases.get(case, tables[model][:0]) for model, cases in by_case.items()}
        days, horizon, level = common_days(rows), int(case[0]), float(case[1])
        unscored, dailies = _unscored(days[benchmark].index, origins, rows), {}
        for loss, daily in _losses(days, level).items():
            daily.attrs["lost"], dailies[horizon, loss] = unscored["days_lost"], daily
        mcs, against = rank_losses(dailies, benchmark, options, seed, series)
        found[case] = {
            "coverage": pd.DataFrame(_coverage(days, horizon, level)).assign(**unscored),
            "tests": pd.DataFrame(_tests(days, horizon, level, seed)),
            "mcs": mcs.drop(columns=["horizon", "days_undefined"]),
            "loss_tests": against.drop(columns="horizon"),
        }
    return {
        name: pd.concat({case: of[name] for case, of in found.items()}, names=CASE)
        .reset_index(CASE)
        .reset_index(drop=True)
        for name in next(iter(found.values()))
    }
