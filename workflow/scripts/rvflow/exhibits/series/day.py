"""The picture of one day's prices. It shows a vendor's data, and so is on no page of the report."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

from rvflow.exhibits.render.figures import BLUE, GOLD, GREEN, GREY, INK, RED, panels
from rvflow.exhibits.series.rules import BAD_PRICES, title
from rvflow.measures.ticks.rows import prices

_NEIGHBOURS = 40  # kept prices on either side, in the close-up
_MANY = 300
_PRICE_NAMES = {"trades": "Price", "quotes": "Mid-quote", "bars": "Close of the bar"}


def _styles(rules: list[str]) -> dict[str, dict[str, Any]]:
    """Give bad prices red marks on top, and the rows that were merely unwanted paler ones."""
    marks, colours = cycle("x+1234"), cycle([BLUE, GREEN, GOLD, "#7a4fa3", GREY])
    return {
        rule: {"marker": next(marks), "color": RED, "markersize": 7, "zorder": 4}
        if rule in BAD_PRICES
        else {"marker": next(marks), "color": next(colours), "markersize": 4, "zorder": 1}
        for rule in sorted(rules, key=lambda rule: rule not in BAD_PRICES)
    }


def _limits(rows: pd.DataFrame) -> tuple[float, float]:
    """Return the range of the kept prices, widened to the dropped ones that do not dwarf it."""
    priced = rows[np.isfinite(rows["y"])]
    kept = priced[priced["dropped_by"] == ""]
    core = (kept if len(kept) else priced).filter(["y", "high", "low"])
    low, high = core.min(axis=None), core.max(axis=None)
    reach = 3 * max(high - low, abs(high) / 1000)
    wanted = priced["dropped_by"].isin(BAD_PRICES) | priced["y"].between(low - reach, high + reach)
    near = priced.loc[wanted & priced["y"].between(low - 5 * reach, high + 5 * reach), "y"]
    low, high = np.fmin(low, near.min()), np.fmax(high, near.max())
    margin = 0.08 * (high - low) or abs(high) / 1000 or 1
    return low - margin, high + margin


def _draw(axes: Any, rows: pd.DataFrame, styles: dict[str, dict[str, Any]]) -> bool:
    """Draw the rows, and say whether any lies off the scale."""
    kept, (low, high) = rows[rows["dropped_by"] == ""], _limits(rows)
    if {"high", "low"} <= set(rows):
        axes.vlines(kept["at"], kept["low"], kept["high"], color=GREY, linewidth=0.5)
    dots = {"marker": "."} if len(kept) < _MANY else {}
    axes.plot(kept["at"], kept["y"], "-", color=INK, lw=0.6, zorder=3, **dots)
    for rule, style in styles.items():
        own = rows[(rows["dropped_by"] == rule) & rows["y"].notna()]
        axes.plot(
            own["at"],
            own["y"].clip(low, high),
            ls="",
            mew=0.7,
            clip_on=False,
            in_layout=False,
            **style,
        )
    off = rows[(rows["y"] < low) | (rows["y"] > high)]
    for row in off.itertuples() if len(off) <= 5 else ():
        place = (row.at, min(max(row.y, low), high))
        shift = (5, 3 if row.y < low else -8)
        axes.annotate(f"{row.y:g}", place, shift, textcoords="offset points", color=RED, size=8)
    axes.set_ylim(low, high)
    minutes = (rows["at"].max() - rows["at"].min()).total_seconds() / 60
    clock = "%H:%M" if minutes > 10 or not minutes else "%H:%M:%S" if minutes > 0.1 else "%M:%S.%f"
    axes.xaxis.set_major_formatter(DateFormatter(clock))
    return len(off) > 0


def _close_up(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Return the rows around the dropped price that lay furthest out, or the largest move."""
    kept = rows[rows["dropped_by"] == ""]
    bad = rows[rows["dropped_by"].isin(BAD_PRICES) & np.isfinite(rows["y"])]
    if len(bad):
        worst = (bad["y"] - np.interp(bad.index, kept.index, kept["y"])).abs().idxmax()
    else:
        worst = kept["y"].diff().abs().idxmax()
    at = kept.index.searchsorted(worst)
    near = kept.index[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
    what = "the worst of the dropped prices" if len(bad) else "the largest move"
    heading = f"Around {what}, at {rows.at[worst, 'at']:%H:%M:%S}"
    return rows.loc[min(near[0], worst) : max(near[-1], worst)], heading


def draw_day(rows: pd.DataFrame, kind: str, hours: list[Any], heading: str, zone: str) -> Figure:
    """Draw the rows of `rows_by_rule`, whose local times are in `at`, in and around `hours`."""
    rows = rows.assign(y=prices(dict(rows.items()), kind))
    counts = rows["dropped_by"].value_counts()
    kept, styles = counts.get("", 0), _styles(sorted(set(counts.index) - {""}))
    canvas, axes = panels(1 + (kept > 2 * _NEIGHBOURS), 1, 5.6 if kept > 2 * _NEIGHBOURS else 3.4)
    whole = axes[0, 0]
    is_off = _draw(whole, rows, styles)
    labels = [f"Clean: {kept:,}", *(f"{title(rule)}: {counts[rule]:,}" for rule in styles)]
    canvas.legend(whole.lines, labels, loc="outside lower center", ncols=3)
    for start, end in hours:
        whole.axvspan(start, end, color="#eef1f6", linewidth=0, zorder=0)
    whole.set_title(textwrap.fill(heading, 105))
    if len(axes) > 1:
        near, about = _close_up(rows)
        is_off |= _draw(axes[1, 0], near, styles)
        axes[1, 0].set_title(about)
    notes = [f"Time, {zone}."] + ["The session is shaded."] * bool(hours)
    axes[-1, 0].set_xlabel(" ".join(notes + ["Marks on an edge are off the scale."] * is_off))
    for panel in axes[:, 0]:
        panel.set_ylabel(_PRICE_NAMES[kind])
    return canvas
