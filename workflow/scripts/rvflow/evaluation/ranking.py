"""Comparing the models of one series: daily losses, confidence sets and tests at each horizon."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.core.errors import InputError
from rvflow.core.seeds import generator
from rvflow.evaluation.comparison import diebold_mariano, superior_predictive_ability
from rvflow.evaluation.mcs import McsOptions, model_confidence_set, too_few
from rvflow.forecasting.walk import status_codes
from rvflow.models.base import Status
from rvflow.numerics.losses import LOSSES, LossFunction

SCALES = {"target": "", "variance": "variance_"}
"""The prefix of each scale's columns in a forecast table."""
_TEST_COLUMNS = ["horizon", "loss", "test", "model", "benchmark", "statistic", "p_value", "days"]


@dataclass(frozen=True)
class Paired:
    """Forecasts by origin and model, and their outcomes, on the days that every model has.

    `lost` counts the known outcomes for which some model has no forecast.
    """

    forecasts: pd.DataFrame
    actual: Floats
    lost: int


@dataclass(frozen=True)
class Ranking:
    """The tables of a series' files in `mcs/`, `tests/` and `status/`, and what they rest on.

    `paired` is by horizon and scale, and `daily` has the losses by horizon and loss.
    """

    mcs: pd.DataFrame
    tests: pd.DataFrame
    status: pd.DataFrame
    paired: dict[tuple[int, str], Paired]
    daily: dict[tuple[int, str], pd.DataFrame]
    benchmark: str
    options: McsOptions
    generator: Callable[..., np.random.Generator]

    def losses(self, horizon: int, loss: str) -> pd.DataFrame:
        """Return the daily losses by origin and model."""
        return self.daily[horizon, loss]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the three tables by name."""
        return {"mcs": self.mcs, "tests": self.tests, "status": self.status}


def without_filled(table: pd.DataFrame) -> pd.DataFrame:
    """Return a forecast table in which no outcome that includes a filled day is known."""
    filled = (status_codes(table["status"]) & Status.FILLED_OUTCOME) > 0
    outcomes = table.columns.intersection(["actual", "variance_actual", "log_score", "pit"])
    return (
        table.assign(**{name: table[name].mask(filled) for name in outcomes})
        if filled.any()
        else table
    )


def scale_of(loss: LossFunction) -> str:
    """Return the key of `SCALES` on which a loss is taken."""
    return "variance" if loss.on_variance else "target"


def pair(forecasts: Mapping[str, pd.DataFrame], horizon: int, scale: str) -> Paired:
    """Match the models' tables by origin. A table may lack rows, or a forecast in them."""
    names = [SCALES[scale] + name for name in ("forecast", "actual")]
    origins, values = [], []
    for table in forecasts.values():
        rows = table["horizon"].to_numpy() == horizon
        origins.append(pd.Index(table["origin"].array[rows], name="origin"))
        values.append(np.column_stack([table[name].to_numpy(float)[rows] for name in names]))
    every = origins[0]
    if not all(map(every.equals, origins)):
        every = every.append(origins[1:]).unique().sort_values()
        values = [
            pd.DataFrame(part, own).reindex(every).to_numpy()
            for part, own in zip(values, origins, strict=True)
        ]
    forecast, outcomes = np.transpose(values, (2, 1, 0))
    actual = np.fmax.reduce(outcomes, axis=1)
    known = np.isfinite(actual)
    common = known & ~np.isnan(forecast).any(axis=1)
    if pd.api.types.is_string_dtype(every):  # as a file has them
        every = pd.Index(every.to_numpy(object).astype("M8[D]").astype("M8[us]"), name="origin")
    table = pd.DataFrame(forecast[common], every[common], list(forecasts))
    return Paired(table, actual[common], int(known.sum() - common.sum()))


def _losses(paired: Paired, loss: LossFunction) -> pd.DataFrame:
    scored = paired.actual > 0 if loss.positive else np.ones(len(paired.actual), bool)
    origins, losses = paired.forecasts.index[scored], {}
    for model, column in paired.forecasts.items():
        forecast, actual = column.to_numpy()[scored], paired.actual[scored]
        with np.errstate(all="ignore"):
            daily = loss.daily(forecast.copy(), actual.copy()) if len(actual) else actual
        losses[model] = daily = np.asarray(daily, float)
        if daily.shape != actual.shape:
            raise InputError(
                f"the loss {loss.label} must return one number for each of the {len(actual):,} "
                "days that it is given, not their mean."
            )
        if len(bad := np.flatnonzero(~np.isfinite(daily))):
            day = str(origins[bad[0]]).removesuffix(" 00:00:00")
            raise InputError(
                f"the loss {loss.label} of '{model}' is undefined on {len(bad):,} day(s), first at "
                f"the origin {day}, with the forecast {forecast[bad[0]]:g} and the outcome "
                f"{actual[bad[0]]:g}. Correct those forecasts, or choose another loss."
            )
    result = pd.DataFrame(losses, index=origins)
    result.attrs.update(undefined=int((~scored).sum()), lost=paired.lost)
    return result


def loss_table(
    forecasts: Mapping[str, pd.DataFrame], horizon: int, loss: str | LossFunction
) -> pd.DataFrame:
    """Return the losses by origin and model, on the same days for every model.

    Live forecasts have no loss. Nor has a day that some model lacks, or whose outcome lies outside
    the loss's domain: `attrs["undefined"]` counts the latter.
    """
    function = LOSSES[loss] if isinstance(loss, str) else loss
    return _losses(pair(forecasts, horizon, scale_of(function)), function)


def status_counts(forecasts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Count each model's forecasts, and those with an outcome, by horizon and status."""
    outcome = "actual" if "actual" in next(iter(forecasts.values())) else "variance_actual"
    counts = {
        name: table.groupby(["horizon", "status"])[outcome].agg(["size", "count"])
        for name, table in forecasts.items()
    }
    columns = ["forecasts", "scored"]
    return pd.concat(counts, names=["model"]).set_axis(columns, axis=1).reset_index()


def _against_benchmark(
    daily: pd.DataFrame, benchmark: str, horizon: int, options: McsOptions, rng: np.random.Generator
) -> list[dict[str, object]]:
    """Return a Diebold-Mariano test of each rival, and then the SPA test of them all."""
    rivals, own = daily.drop(columns=benchmark), daily[benchmark].to_numpy()
    rows: list[dict[str, object]] = []
    for model in rivals:
        statistic, p = diebold_mariano(rivals[model].to_numpy(), own, horizon)
        rows.append({"test": "dm", "model": model, "statistic": statistic, "p_value": p})
    if rows:
        p = superior_predictive_ability(rivals.to_numpy(), own, options, rng, horizon)
        rows.append({"test": "spa", "p_value": p})
    return rows


def rank_losses(
    dailies: Mapping[tuple[int, str], pd.DataFrame],
    benchmark: str,
    options: McsOptions,
    seed: int,
    series: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the tables `mcs` and `tests`, given the daily losses by horizon and loss.

    Each frame has a column a model. Its `attrs` may count the days that are `undefined` or `lost`.
    """
    sets, tests = [], []
    for (horizon, loss), daily in dailies.items():
        rng = generator(seed, "mcs", series, horizon, loss)
        p_values = model_confidence_set(daily.to_numpy(), options, rng, horizon)
        tested = not too_few(len(daily), horizon)
        outcome = {"tested": tested, "days_lost": daily.attrs.get("lost", 0)}
        columns = {
            "horizon": horizon,
            "loss": loss,
            "model": list(daily),
            "mean_loss": daily.mean().to_numpy(),
            "p_value": p_values if tested else 1.0,
            "days": len(daily),
            "days_undefined": daily.attrs.get("undefined", 0),
        }
        sets.append(pd.DataFrame(columns | outcome))
        rng = generator(seed, "exhibits", "spa", series, loss, horizon)
        sample = {"horizon": horizon, "loss": loss, "benchmark": benchmark, "days": len(daily)}
        rows = _against_benchmark(daily, benchmark, horizon, options, rng)
        tests += [row | sample | outcome for row in rows]
    names = [*_TEST_COLUMNS, "tested", "days_lost"]
    return pd.concat(sets, ignore_index=True), pd.DataFrame(tests, columns=names)


def rank(
    forecasts: Mapping[str, pd.DataFrame],
    losses: Sequence[str] | Mapping[str, LossFunction],
    benchmark: str,
    options: McsOptions,
    seed: int,
    series: str,
    score_filled: bool = False,
) -> Ranking:
    """Compare the models' forecast tables, at each horizon and by each loss.

    Where the forecasts are too few, `tested` is false. The set then keeps every model, with a
    p-value of 1, and the tests against the benchmark are empty.
    """
    if not score_filled:
        forecasts = {name: without_filled(table) for name, table in forecasts.items()}
    if not isinstance(losses, Mapping):
        losses = {name: LOSSES[name] for name in losses}
    horizons = sorted({int(h) for table in forecasts.values() for h in table["horizon"].unique()})
    paired = {
        (horizon, scale): pair(forecasts, horizon, scale)
        for horizon in horizons
        for scale, prefix in SCALES.items()
        if all(f"{prefix}forecast" in table for table in forecasts.values())
    }
    dailies = {
        (horizon, loss): _losses(paired[horizon, scale_of(function)], function)
        for horizon in horizons
        for loss, function in losses.items()
    }
    return Ranking(
        *rank_losses(dailies, benchmark, options, seed, series),
        status_counts(forecasts),
        paired,
        dailies,
        benchmark,
        options,
        partial(generator, seed, series),
    )
