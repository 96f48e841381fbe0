"""The figures of a series' data page."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.durations import SECOND
from rvflow.exhibits.items import Figure, Finding, Item, Unavailable, exhibit
from rvflow.exhibits.provenance import tagged
from rvflow.exhibits.render.figures import BLUE, GREY, INK, RED, panels
from rvflow.exhibits.series.results import ANNUALISED, SeriesResults
from rvflow.exhibits.wording import counted, quoted
from rvflow.measures.estimators.sampling import parse_step
from rvflow.measures.names import MEASURES
from rvflow.measures.periods import long_gap

_SMOOTHED = {"day": 22, "week": 13, "month": 12}  # rows in the moving mean; else 4
_FEW_DAYS, _MARGIN = 40, pd.Timedelta(days=3.5)


def _broken_at_gaps(values: pd.Series, series: SeriesResults) -> pd.Series:
    """Put a missing value in each long gap, so that no line is drawn across it."""
    dates, gap = values.index, pd.Timedelta(days=long_gap(series.summary["frequency"]))
    before = dates[:-1][dates[1:] - dates[:-1] > gap]
    return values.reindex(dates.union(before + gap / 2))


def _draw_variance(axes: Any, series: SeriesResults, name: str) -> str:
    variance = series.measures[name].dropna()
    annual = series.has_units(name)
    show = partial(series.annualised, name=name) if annual else np.sqrt
    daily = _broken_at_gaps(show(variance.where(variance > 0)), series)
    rows = _SMOOTHED.get(series.period, 4)
    if len(variance) < _FEW_DAYS:
        axes.plot(daily.dropna(), "o", color=INK)
    else:
        mean = variance.rolling(rows).mean()
        smooth = _broken_at_gaps(show(mean.where(mean > 0)), series)
        axes.plot(daily, color=GREY, lw=0.4, ls="-", label=series.summary["frequency"].capitalize())
        axes.plot(smooth, "-", color=INK, label=f"{rows} {series.period}s")
        axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98), borderaxespad=0)
    axes.set(yscale="log", ylabel=ANNUALISED if annual else f"√{name}")
    if daily.max() < 50 * daily.min():
        axes.minorticks_off()  # the labels suffice, and drawing takes a fifth less time
    note = f"√({series.year:g} × {name}), in percent," if annual else f"The square root of {name},"
    note += " on a logarithmic scale."
    if not annual:
        note += " Give the series `units` to see it annualised."
    if len(variance) >= _FEW_DAYS:
        note += f" The dark line is from the mean variance of the last {rows} {series.period}s."
    if hidden := int((variance <= 0).sum()):
        note += f" It leaves out {counted(hidden, series.period)} on which {name} is not positive."
    return note


def _draw_counts(axes: Any, series: SeriesResults) -> None:
    counts, quality = series.measures["n_obs"], series.quality
    style = {"ls": "", "marker": "o"} if len(counts) < _FEW_DAYS else {"lw": 0.4}
    axes.plot(_broken_at_gaps(counts, series), color=BLUE, **style)
    lost = quality.index[
        ~quality["left_out"].isin(["", "closed"]) & (quality.index.day_of_week < 5)
    ]
    if len(lost):
        axes.plot(lost, np.zeros(len(lost)), "x", c=RED, clip_on=False, label="Weekdays left out")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), borderaxespad=0)
    axes.set(ylabel="Number of prices", ylim=(0, 1.1 * counts.max()))


def _latest(series: SeriesResults, name: str) -> Iterable[Finding]:
    """Set the last few rows beside the whole sample."""
    variance, rows = series.measures[name].dropna(), _SMOOTHED.get(series.period, 4)
    recent, usual = variance.tail(rows).mean(), variance.mean()
    is_long = len(variance) >= 2 * rows
    if min(recent, usual) <= 0 or not (is_long or series.has_units(name)):
        return
    span = counted(min(rows, len(variance)), series.period).removeprefix("1 ")
    text = f"Over the {span} to {variance.index[-1]:%Y-%m-%d}, "
    text += f"the volatility of {quoted(tagged(series.label, series.nature))} was "
    if series.has_units(name):
        text += f"{series.annualised(recent, name):.1f}% a year"
        text += f", against {series.annualised(usual, name):.1f}% over the whole sample" * is_long
    else:
        text += f"{np.sqrt(recent / usual):.2f} times that of the whole sample"
    yield Finding(f"{text}.", answers="forecast")


@exhibit("volatility", "Volatility over time")
def volatility(series: SeriesResults) -> Iterable[Item]:
    """Draw the main variance or, for want of one, the returns; and the prices in each day."""
    measures = series.measures
    if not (name := series.main_variance):
        raise Unavailable("It needs a variance or a return that is not zero.")
    rows = 1 + series.is_intraday
    canvas, axes = panels(rows, 1, 1.8 + rows, sharex=True, height_ratios=[5, 2][:rows])
    if name == "squared_return" and "return" in measures:
        axes[0, 0].plot(_broken_at_gaps(measures["return"], series), lw=0.4)
        unit = series.summary["units"].get("return", "as in the file")
        axes[0, 0].set_ylabel(f"{series.summary['frequency'].capitalize()} return, {unit}")
        note = "The series has returns but no realized variance."
    else:
        note = _draw_variance(axes[0, 0], series, name)
    if series.is_intraday:
        _draw_counts(axes[1, 0], series)
        canvas.align_ylabels()
    first, last = measures.index[[0, -1]]
    if last - first < 4 * _MARGIN:
        axes[0, 0].set_xlim(first - _MARGIN, last + _MARGIN)
    axes[-1, 0].set_xlabel("Date")
    yield Figure(canvas, note, answers="forecast")
    yield from _latest(series, name)


@exhibit("signature", "Volatility signature plot")
def signature_plot(series: SeriesResults) -> Iterable[Item]:
    """Draw mean RV against the sampling interval, beside the estimators that use every price."""
    curve, measures = series.summary["signature"], series.measures.dropna(subset="rv")
    if not any(curve["rv"]):
        raise Unavailable("It needs a day on which the price changes.")
    canvas, ((axes,),) = panels()
    levels = series.annualised(np.array(curve["rv"]))
    axes.plot(curve["minutes"], levels, "o-", label="Realized variance")
    note = (
        f"100 √({series.year:g} × mean daily variance), by previous tick. Without noise the curve "
        "is flat. Bid-ask bounce lifts its left end, and stale prices lower it."
    )
    # A mean over fewer days than the curve's would not be comparable with it.
    for name, dashes, colour in (("rk", "--", BLUE), ("tsrv", ":", RED)):
        if name in measures and (mean := measures[name].mean(skipna=False)) > 0:
            axes.axhline(series.annualised(mean), ls=dashes, c=colour, label=MEASURES[name].title)
    if "rv_tick" in measures:
        note += f" Every price gives {series.annualised(measures['rv_tick'].mean()):.1f}%."
    if not (step := parse_step(series.summary["sampling"])).in_ticks:
        used = (step.size / SECOND / 60, series.annualised(measures["rv"].mean()))
        axes.plot(*used, "o", ms=8, mfc="none", color=INK, label="rv, as sampled")
    axes.set(xscale="log", xlabel="Sampling interval, minutes", ylabel=ANNUALISED)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0.475 * (low + high)), max(high, 0.525 * (low + high)))
    canvas.legend(loc="outside lower center", ncols=4)
    yield Figure(canvas, note)


def _hours(axes: Any, activity: pd.DataFrame, values: Any, width: int) -> None:
    """Draw sums over `width` minutes as shares of the day's, and shade the session."""
    sums = np.bincount(activity["minute"] // width, values)
    edges = np.minimum(np.arange(len(sums) + 1) * width / 60, 24)
    axes.stairs(100 * sums / (sums.sum() or 1), edges, baseline=None, color=INK, ls="-", lw=0.8)
    if not activity["in_session"].all():
        axes.fill_between(
            activity["minute"] / 60,
            0,
            activity["in_session"],
            step="post",
            color="#e4e9f0",
            lw=0,
            zorder=0,
            transform=axes.get_xaxis_transform(),
        )
    hours = range(0, 25, 3)
    axes.set_xticks(hours, [f"{hour:02}:00" for hour in hours])
    axes.set(xlim=(0, 24), ylim=(0, 1.05 * axes.get_ylim()[1]))


@exhibit("intraday_pattern", "The intraday pattern")
def intraday_pattern(series: SeriesResults) -> Iterable[Item]:
    """Draw price movement and rows around the clock."""
    grid = series.grid
    activity, step = grid.activity, max(round(grid.step / 60), 1)
    width = step * -(-5 // step)
    canvas, axes = panels(2, 1, 3.8, sharex=True)
    for panel, column, label in zip(
        axes[:, 0], ("abs_return", "rows"), ("Price movement", "Rows"), strict=True
    ):
        _hours(panel, activity, activity[column], width)
        panel.set_ylabel(f"{label}, % of day")
    axes[1, 0].set_xlabel(f"Time of day, {grid.timezone}")
    shading = "" if activity["in_session"].all() else " The session is shaded."
    yield Figure(
        canvas,
        f"The share of each {width} minutes in absolute returns and in rows, over all days, before "
        f"trading hours and cleaning are applied.{shading}",
    )
