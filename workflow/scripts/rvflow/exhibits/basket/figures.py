"""The figures of a basket's page. A few assets get a line each, and many a band."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.core.durations import interval_text, nanoseconds
from rvflow.exhibits.basket.results import BasketResults
from rvflow.exhibits.items import Figure, Finding, Item, Unavailable, exhibit
from rvflow.exhibits.render.cells import number
from rvflow.exhibits.render.figures import BLUE, GREY, INK, RED, panels, rule
from rvflow.measures.covariance.matrices import betas, correlations
from rvflow.measures.periods import long_gap
from rvflow.measures.tables import plural

_MOST_LINES, _MOST_NUMBERS, _MOST_LABELS, _LABEL_LENGTH = 6, 12, 50, 22
_MOST_GREY_LINES = 15
_WINDOW, _FEW_DAYS, _MOST_VALUES = 22, 66, 2_000_000
_ROBUST = {"kernel": ("Kernel", BLUE, "--"), "preaveraged": ("Pre-averaged", RED, ":")}
_TICKS = (1, 5, 15, 60, 300, 900, 3600)
_BAND = "The band holds the middle 80% of them."


def _short(label: str) -> str:
    half = _LABEL_LENGTH // 2
    return label if len(label) <= _LABEL_LENGTH else f"{label[:half]}…{label[1 - half :]}"


def heat_map(correlation: Floats, labels: Sequence[str]) -> Any:
    """Return a canvas with a correlation matrix."""
    canvas, ((axes,),) = panels(height=min(1.7 + 0.33 * len(labels), 5.2))
    image = draw_correlations(axes, correlation, labels)
    canvas.colorbar(image, axes.inset_axes((1.04, 0, 0.04, 1)), label="Correlation")
    return canvas


def draw_correlations(
    axes: Any, correlation: Floats, labels: Sequence[str], most_labels: int = _MOST_LABELS
) -> Any:
    """Draw a correlation matrix, and return its image. Up to 12 assets, cells show numbers."""
    n = len(labels)
    off = np.ma.masked_array(correlation, np.eye(n, dtype=bool))
    signed = off.min() < 0
    # Without numbers in the cells, the colours need all their range.
    top = 1 if n <= _MOST_NUMBERS else min(np.ceil(np.abs(off).max() * 10) / 10, 1) or 1
    scale = {"cmap": "RdBu", "vmin": -top} if signed else {"cmap": "Blues", "vmin": 0}
    image = axes.imshow(off, vmax=top, interpolation="none", **scale)
    shown = range(0, n, -(-n // most_labels))
    names, size = [_short(labels[k]) for k in shown], min(8, 300 / len(shown))
    slant = {"rotation": 90} if n > _MOST_NUMBERS else {"rotation": 35, "ha": "right"}
    axes.set_xticks(shown, names, size=size, **slant)
    axes.set_yticks(shown, names, size=size)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    for (i, j), value in np.ndenumerate(correlation) if n <= _MOST_NUMBERS else ():
        colour = "white" if i != j and abs(value) > 0.6 * top else INK
        text = "1" if i == j else number(value, 2)
        axes.text(j, i, text, ha="center", va="center", size=8, color=colour)
    return image


@exhibit("heat_map", "Correlations")
def correlation_map(basket: BasketResults) -> Iterable[Item]:
    note = f"The correlations of the mean matrix over {plural(len(basket.dates), 'day')}."
    if len(basket.labels) > _MOST_LABELS:
        note += " Only some assets are named. All stand in the order of the table."
    yield Figure(heat_map(basket.correlation, basket.labels), note)


def _draw(axes: Any, values: pd.DataFrame, what: str) -> None:
    """Draw each column if they are few, and else their mean and spread."""
    style = {"marker": "o"} if len(values) < _WINDOW else {}
    if values.shape[1] <= _MOST_LINES:
        for label, column in values.items():
            axes.plot(column, label=label, **style)
    else:
        low, high = np.quantile(values, [0.1, 0.9], axis=1)
        axes.fill_between(values.index, low, high, color=BLUE, alpha=0.2, lw=0, label="10% to 90%")
        axes.plot(values.mean(axis=1), "-", color=INK, label=f"Mean of {what}", **style)
    if values.min(axis=None) < 0 < values.max(axis=None):
        rule(axes, 0)
    lines, names = axes.get_legend_handles_labels()
    columns = 2 if max(map(len, names)) > 30 else 4
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    axes.legend(lines, names, ncols=columns, **place)


@exhibit("over_time", "Correlations and betas over time")
def over_time(basket: BasketResults) -> Iterable[Item]:
    days, (i, j) = len(basket.dates), basket.pairs
    if days < 2:
        raise Unavailable("The basket has only one day.")
    window = _WINDOW if days >= _FEW_DAYS else 1
    ends = np.arange(days, window - 1, -(1 + days * basket.mean.size // _MOST_VALUES))[::-1]
    sums = np.zeros((len(ends), *basket.mean.shape))
    for t, matrix in enumerate(basket.data.matrices()):
        sums[slice(*ends.searchsorted([t, t + window], "right"))] += matrix
    dates, gap = basket.dates[ends - 1], pd.Timedelta(days=long_gap(basket.summary["frequency"]))
    before_gaps = basket.dates[:-1][np.diff(basket.dates) > gap]
    broken = dates.union(before_gaps[before_gaps > dates[0]] + gap / 2)
    correlation = pd.DataFrame(correlations(sums)[:, i, j], dates, basket.pair_labels)
    title = "Correlation"
    if len(i) > _MOST_LINES >= (others := len(basket.labels) - 1):
        correlation = correlation.iloc[:, :others].set_axis(basket.labels[1:], axis=1)
        title += f" with {_short(basket.labels[0])}"
    beta = pd.DataFrame(betas(sums)[:, 1:, 0], dates, basket.labels[1:])

    canvas, ((upper,), (lower,)) = panels(2, sharex=True)
    _draw(upper, correlation.reindex(broken), f"{len(i):,} pairs")
    _draw(lower, beta.reindex(broken), f"{beta.shape[1]} assets")
    upper.set_ylabel(title)
    lower.set_ylabel(f"Beta on {_short(basket.labels[0])}")
    note = f"From the sum of the last {window} days' matrices." if window > 1 else "Day by day."
    note += f" A beta is an asset's covariance with {basket.labels[0]}, over the latter's variance."
    yield Figure(canvas, note)


def _epps_finding(
    size: pd.Series, robust: pd.Series, own: float, what: str, on_grid: bool
) -> Finding:
    finest = size.index[0]
    text = f"The {what} is {size[own]:.2f} on a grid of {interval_text(own)}"
    text += f", and {size[finest]:.2f} on one of {interval_text(finest)}" * bool(finest < own)
    if "preaveraged" in robust:
        text += f". Pre-averaging all ticks gives {robust['preaveraged']:.2f}"
        if on_grid and robust["preaveraged"] - size[own] > max(0.1 * robust["preaveraged"], 0.03):
            text += ". The grid is too fine for these assets: lengthen the basket's `sampling`, or"
            text += " set `estimator: kernel`"
    return Finding(f"{text}.")


@exhibit("epps", "The Epps effect")
def epps(basket: BasketResults) -> Iterable[Item]:
    table = basket.epps
    assert table is not None
    pairs = len(basket.pair_labels)
    # Each pair counts in the direction of its mean correlation, so that signs do not cancel.
    signs = np.where(basket.correlation[basket.pairs] < 0, -1, 1)
    table = table.assign(size=table["correlation"] * np.resize(signs, len(table)))
    on_grid = table[table["estimator"] == "realized"]
    seconds = on_grid["seconds"].unique()
    own = nanoseconds(basket.summary["sampling"]) / 1e9
    if len(seconds) < 2 or own not in seconds:
        raise Unavailable("The prices are too far apart to compare grids.")
    sizes = pd.DataFrame(on_grid["size"].to_numpy().reshape(-1, pairs), seconds)
    robust = table[table["seconds"].isna()].groupby("estimator")["size"].mean()

    canvas, ((axes,),) = panels(height=2.9)
    if pairs > _MOST_GREY_LINES:
        low, high = np.quantile(sizes, [0.1, 0.9], axis=1)
        axes.fill_between(seconds, low, high, color=GREY, alpha=0.3, lw=0)
    elif pairs > 1:
        axes.plot(sizes, "-", color=GREY, lw=0.6)
    axes.plot(sizes.mean(axis=1), "o-", color=INK, label="On a common grid")
    for name, level in robust.items():
        label, colour, dashes = _ROBUST[name]
        axes.axhline(level, color=colour, ls=dashes, label=label)
    axes.plot(own, sizes.loc[own].mean(), "o", ms=8, mfc="none", c=INK, label="The basket's grid")
    flipped = bool((signs < 0).any())
    axes.set(xscale="log", xlabel="Spacing of the grid")
    axes.set_ylabel("Absolute correlation" if flipped else "Correlation")
    ticks = [t for t in _TICKS if seconds[0] <= t <= seconds[-1]]
    ticks = ticks if len(ticks) > 3 else seconds
    axes.set_xticks(ticks, [interval_text(float(tick)) for tick in ticks])
    axes.minorticks_off()
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.1)

    note = f"From matrices summed over {plural(int(on_grid['days'].max()), 'day')}, evenly spread."
    if pairs > 1:
        note += f" The dark and the level lines are means over the {pairs:,} pairs. "
        note += _BAND if pairs > _MOST_GREY_LINES else "Each grey line is one pair."
    note += " Negative correlations have their sign reversed." * flipped
    note += " On fine grids, asynchronous trading and noise pull correlations towards zero."
    what = "mean " * (pairs > 1) + "absolute " * flipped + "correlation"
    yield _epps_finding(
        sizes.mean(axis=1), robust, own, what, basket.summary["estimator"] == "realized"
    )
    yield Figure(canvas, note)
