"""The last origin's matrix and weights, from the model that has done best."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.core.files import read_csv
from rvflow.evaluation.covariance_scores import WEIGHT
from rvflow.exhibits.basket.figures import draw_correlations
from rvflow.exhibits.items import Figure, Finding, Item, Table, Unavailable, exhibit
from rvflow.exhibits.portfolio.race import IN_A_SENTENCE, PORTFOLIO_TITLES
from rvflow.exhibits.portfolio.results import BasketStudyResults
from rvflow.exhibits.render.figures import GREY, INK, panels
from rvflow.exhibits.wording import forecast_span, listed, quoted
from rvflow.forecasting.matrix_files import read_matrices
from rvflow.measures.covariance.matrices import correlations

MOST_UNSORTED = 6  # assets that the report's first page can list
MOST_NUMBERED = 10  # assets whose matrix has room for numbers
MOST_NAMED = 40  # assets that a figure can name one by one


@dataclass(frozen=True)
class Live:
    """A model's last forecast at the first horizon: its row of losses, matrix and weights."""

    model: str
    row: pd.Series
    matrix: Floats
    weights: pd.DataFrame

    @classmethod
    @lru_cache(maxsize=1)
    def of(cls, study: BasketStudyResults) -> "Live":
        """Read that of the model with the lowest main loss."""
        model, horizon = study.order(study.config.losses[0], study.horizon)[0], study.horizon
        ((keys, matrices),) = read_matrices(
            study.files["forecasts"][model], len(study.assets), True
        )
        table = read_csv(study.files["weights"][model]).query(f"horizon == {horizon}")
        last = table[table["origin"] == table["origin"].iloc[-1]].set_index("portfolio")
        weights = last[[WEIGHT + asset for asset in study.assets]].T
        weights = weights.set_axis(list(study.assets.values())).rename(columns=PORTFOLIO_TITLES)
        row = study.scores[model].query(f"horizon == {horizon}").iloc[-1]
        return cls(model, row, matrices[keys["horizon"].to_numpy() == horizon][-1], weights)

    def when(self, study: BasketStudyResults) -> str:
        """Return the days that are forecast, in words."""
        origin, end = self.row["origin"], pd.Timestamp(self.row["target_end"])
        return forecast_span(origin, end, study.horizon, study.period)

    def source(self, study: BasketStudyResults) -> str:
        """Return sentences on where the forecast comes from."""
        loss = IN_A_SENTENCE[study.config.losses[0]]
        why = f", whose {loss} is the lowest" * (len(study.models) > 1)
        flags = f" It is flagged: {self.row['status']}." * int(self.row["status"] != "ok")
        return f"The forecast for {self.when(study)}, by {study.name(self.model)}{why}.{flags}"


def _holdings(weights: pd.Series) -> str:
    """Name the largest positions, and the short ones."""
    order = weights.sort_values(ascending=False, kind="stable")
    long, short = order[order >= 0.005], order[order <= -0.005]
    named = long if len(long) <= 4 else long.iloc[:3]
    text = listed([f"{weight:.0%} in {quoted(str(asset))}" for asset, weight in named.items()])
    text = f"puts {text}" + " (its largest weights)" * (len(named) < len(long))
    if len(short) == 1:
        return f"{text}, and is {-short.iloc[0]:.0%} short in {quoted(str(short.index[0]))}"
    shorts = order[order < 0]
    return text + f", and is {-shorts.sum():.0%} short across {len(shorts)} assets" * bool(
        len(short)
    )


@exhibit("live_weights", "Tomorrow's volatilities and weights")
def live_weights(study: BasketStudyResults) -> Iterator[Item]:
    """Give each asset's forecast volatility, and its weight in both portfolios."""
    live = Live.of(study)
    risk = study.volatility_text(live.row["min_variance_forecast"])
    yield Finding(
        f"For {live.when(study)}, the minimum-variance portfolio of {study.name(live.model)} "
        f"{_holdings(live.weights.iloc[:, 0])}. Its forecast volatility is {risk} a "
        f"{'year' if study.in_percent else study.period}.",
        answers="portfolio",
    )
    data = (100 * live.weights).add_suffix(", %")
    data.insert(0, "Volatility", study.volatility(live.matrix.diagonal()))
    places: dict[str, Any] = dict.fromkeys(data, 1) | {"Volatility": study.in_percent or None}
    if by_weight := len(data) > MOST_UNSORTED:
        data = data.sort_values(data.columns[1], ascending=False, kind="stable")
    order = " The largest weight comes first." * by_weight
    yield Table(
        data.rename_axis("Asset"),
        f"{live.source(study)} {study.volatility_note()}{order}",
        decimals=places,
        answers="portfolio",
    )


@exhibit("live_matrix", "Tomorrow's covariance matrix")
def live_matrix(study: BasketStudyResults) -> Iterator[Item]:
    """Give the matrix itself, where a page has room for it."""
    live, labels = Live.of(study), list(study.assets.values())
    if len(labels) > MOST_NUMBERED:
        file = study.files["forecasts"][live.model]
        raise Unavailable(
            f"{len(labels)} assets are too many for a table. See the last origin in {file}."
        )
    decimal = study.summary["units"] == "decimal"
    data = pd.DataFrame(live.matrix * (1e4 if decimal else 1), labels, labels).rename_axis("Asset")
    units = "squared percent" if study.in_percent else "the units of the data"
    note = f"{live.source(study)} Covariances of one {study.period}, in {units}."
    places = 2 - int(np.floor(np.log10(data.to_numpy().diagonal().min())))
    yield Table(data, note, decimals=max(places, 2) if places <= 5 else None)


@exhibit("live_portfolio", "Tomorrow's correlations and weights")
def live_portfolio(study: BasketStudyResults) -> Iterator[Item]:
    """Draw the forecast correlations, and beside each asset's row its weights."""
    live, n = Live.of(study), len(study.assets)
    height = float(np.clip(1.6 + 0.19 * n, 2.2, 5.0))
    canvas, axes = panels(1, 2, height, width_ratios=[2, 1])
    left, right = axes[0]
    labels = list(live.weights.index)
    image = draw_correlations(left, correlations(live.matrix), labels, MOST_NAMED)
    left.set_aspect("auto")
    if n * max(map(len, labels)) <= 60:  # there is room for level names
        left.set_xticklabels(left.get_xticklabels(), rotation=0, ha="center")
    canvas.colorbar(image, ax=left, fraction=0.04, pad=0.02, aspect=8 * height)
    left.set_title(f"Correlations for {live.when(study)}")
    (free, weights), (long, held) = (100 * live.weights).items()
    right.barh(range(n), weights, min(0.3 + 0.05 * n, 0.8), color=GREY, label=free)
    right.plot(held, range(n), "o", color=INK, markersize=3.5 if n <= 20 else 1.5, label=long)
    right.axvline(0, color=INK, linewidth=0.6, linestyle="-")
    right.set(ylim=left.get_ylim(), yticks=[], title="Weights, %")
    right.spines["left"].set_visible(False)
    canvas.legend(loc="outside lower right", ncols=2, handlelength=1.2)
    named = " Only some assets are named." * (n > MOST_NAMED)
    yield Figure(
        canvas,
        f"By {study.name(live.model)}. Each asset's weights stand beside its row.{named}",
        answers="portfolio",
    )
