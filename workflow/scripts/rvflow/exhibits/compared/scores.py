"""Mean losses, the tests against the benchmark, and when a model gained on it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rvflow.evaluation.comparison import SPA_DRAWS
from rvflow.exhibits.compared.results import NO_RATIO, Compared, three_of
from rvflow.exhibits.items import Figure, Item, Table, exhibit
from rvflow.forecasting.walk import status_codes
from rvflow.models.base import Status

MOST_PANELS = 12
REPLACED = Status.FALLBACK | Status.WILD | Status.REPAIRED


@exhibit("losses", "Mean losses")
def losses(race: Compared) -> Iterator[Item]:
    """Give each loss, its ratio to the benchmark's and the MCS p-value."""
    rows, status = race.with_ratio(race.rows("mcs"), "loss"), race.table("status")
    rows["p_value"] = rows["p_value"].where(rows["tested"])
    columns = {"Mean": "mean_loss", "Ratio": "ratio", "MCS p": "p_value"}
    data = race.spread(rows, "loss", race.losses, columns)
    replaced = status["scored"] * (status_codes(status["status"]) & REPLACED > 0)
    counts = replaced.groupby([status["horizon"], status["model"]]).sum()
    cases = dict.fromkeys(zip(rows["horizon"], rows["model"], strict=True))
    data["", "Replaced"] = [counts.get(case, 0) for case in cases]
    inside = {
        (loss, "Mean" if data[loss, "Ratio"].hasnans else "Ratio"): data[loss, "MCS p"]
        >= race.mcs.alpha
        for loss in race.losses.values()
    }
    places = {c: np.nan if c[1] == "Mean" else 3 for c in data.columns}
    samples = rows.loc[rows["tested"], ["days", "horizon"]].to_numpy()
    method = len(samples) and f" Model confidence set: {race.mcs.describe(samples, race.period)}."
    note = (
        f"Out-of-sample losses from {rows['days'].max():,} origins"
        f"{' or, at longer horizons, fewer' * (len(race.horizons) > 1)}. Ratio: to the loss of "
        f"{race.benchmark_label}; bold marks the {race.mcs.level()} model confidence set. "
        "Replaced: forecasts that were missing, not positive or outside the range of their window."
    )
    note += NO_RATIO * bool((rows["ratio"].isna() & (rows["days"] > 0)).any())
    if undefined := rows["days_undefined"].max():
        note += f" QLIKE leaves out, for every model, up to {undefined:,} outcomes of zero or less."
    yield Table(
        data,
        note + (method or "") + race.untested(rows) + race.lost(),
        decimals=pd.DataFrame(places, index=data.index),
        bold=pd.DataFrame(inside),
    )


@exhibit("tests", "Tests against the benchmark")
def tests(race: Compared) -> Iterator[Item]:
    """Test each model against the benchmark, and then all of them at once."""
    if len(race.models) == 1:
        return
    rows, benchmark = race.rows("tests"), race.benchmark_label
    rows = rows.assign(model=rows["model"].fillna("Any of these (SPA)"))
    yield Table(
        race.spread(rows, "loss", race.losses, {"DM": "statistic", "p-value": "p_value"}),
        f"DM: the Diebold-Mariano statistic against {benchmark}, with Bartlett weights; a negative "
        "one favours the model. Its p-value is two-sided, and takes no account of the number of "
        "models. SPA, which does: Hansen's consistent p-value for the hypothesis that no model "
        f"beats {benchmark}, from {min(race.mcs.draws, SPA_DRAWS):,} bootstrap draws."
        + race.untested(rows)
        + race.lost(),
        decimals={"DM": 2, "p-value": 3},
    )


def best_rivals(race: Compared, most: int) -> tuple[list[str], str]:
    """Return the rivals with the lowest main loss at the first horizon, and a sentence on them."""
    rows = race.rows("mcs", main=True)
    rows = rows[(rows["horizon"] == race.horizons[0]) & (rows["model"] != race.benchmark)]
    models = list(rows.sort_values("mean_loss", kind="stable")["model"][:most])
    shown = f"The best {most} of the benchmark's {len(rows)} rivals are shown, the best first."
    return models, shown if len(rows) > most else "The best model comes first." * (len(rows) > 1)


@exhibit("cumulative_loss", "Cumulative loss differences")
def cumulative_loss(race: Compared) -> Iterator[Item]:
    """Draw, for each model, when it gained on the benchmark and when it lost."""
    from rvflow.exhibits.render.figures import panels, rule

    if len(race.models) == 1:
        return
    daily = {horizon: race.daily(horizon, race.loss) for horizon in three_of(race.horizons)}
    models, shown = best_rivals(race, MOST_PANELS)
    columns = len(models) if len(models) < 4 else 2 if len(models) == 4 else 3
    rows = -(-len(models) // columns)
    canvas, axes = panels(rows, columns, 1.1 + 1.3 * rows, sharex=True)
    for panel, model in zip(axes.flat, models, strict=False):
        for horizon, table in daily.items():
            own = table[race.benchmark]
            gain = 100 * (own - table[model]).cumsum() / own.abs().sum()
            panel.plot(gain.index.to_numpy(), gain.to_numpy(), label=race.ahead(horizon))
        rule(panel, 0)
        panel.locator_params("y", nbins=3)  # ticks are most of the cost of drawing
        panel.set_title(race.models[model])
    for panel in axes.flat[len(models) :]:
        panel.remove()
    for panel in axes.flat[len(models) - columns : len(models)]:
        panel.tick_params(labelbottom=True)
    canvas.supylabel(f"Gain in {race.losses[race.loss]}, % of the benchmark's total", size=9)
    canvas.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    yield Figure(
        canvas,
        f"The loss of {race.benchmark_label} minus that of each model, summed up to each origin. "
        "A rising line favours the model. A single leap means that its lead rests on "
        f"a few {race.period}s. {shown}{race.lost()}",
    )
