"""The data of a figure over dates, read from its axes, for the report's zoomable charts.

A chart holds what the figure draws and nothing else, to five significant digits. It can have
lines, points, bands from `fill_between`, and straight lines or shades across a panel. A figure
with anything else stays a picture, so that no chart shows less than its figure.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgba
from matplotlib.dates import DateLocator
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogFormatter, ScalarFormatter

from rvflow.core.arrays import Floats

FEWEST_DATES = 50
_STEPS = {"default": 0, "steps-post": 1, "steps-pre": -1, "steps": -1}


class _OnlyAPicture(Exception):
    """The figure has something that a chart cannot show."""


def _colour(colour: Any, alpha: float | None = None) -> str:
    return to_hex(to_rgba(colour, alpha), keep_alpha=True)


def _dashes(line: Line2D) -> list[float]:
    """Return the lengths of dashes and spaces, which matplotlib has no getter for."""
    return [round(length, 2) for length in getattr(line, "_dash_pattern", (0, None))[1] or ()]


def _style(line: Line2D) -> dict[str, Any]:
    marked = line.get_marker() not in ("None", "", " ", None)
    return {
        "colour": _colour(line.get_color(), line.get_alpha()),
        "width": line.get_linewidth() * (line.get_linestyle() != "None"),
        "dashes": _dashes(line),
        "dot": line.get_markersize() * marked,
    }


def _legend(canvas: Figure) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the text and the style of each line in a legend."""
    for legend in filter(None, [*canvas.legends, *(axes.get_legend() for axes in canvas.axes)]):
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
            if isinstance(handle, Line2D):
                yield text.get_text(), _style(handle)


def _points(x: Floats, *columns: Floats) -> dict[str, Any]:
    """Return the days since 1970 as `steps` from one to the next, and the `values` of each."""
    order, known = np.argsort(x, kind="stable"), np.isfinite(columns[0])
    if not np.isfinite(x).all() or (x[known] % 1).any() or (np.diff(x[order] // 1) == 0).any():
        raise _OnlyAPicture
    values = [
        [float(f"{y:.5g}") if abs(y) < np.inf else None for y in column[order].tolist()]
        for column in columns
    ]
    return {"steps": np.diff(x[order].astype(int), prepend=0).tolist(), "values": values}


def _band(band: PolyCollection) -> dict[str, Any]:
    """Return the lower and upper edge. Each stretch is a polygon, and a gap follows it."""
    edges: dict[float, tuple[float, float]] = {}
    for path in band.get_paths():
        corners = np.asarray(path.vertices).tolist()
        for x, y in corners:
            low, high = edges.get(x, (y, y))
            edges[x] = min(low, y), max(high, y)
        if corners and len(band.get_paths()) > 1:
            edges.setdefault(max(corners)[0] + 1, (np.nan, np.nan))
    return _points(np.array(list(edges)), *np.array(list(edges.values())).reshape(-1, 2).T)


def _across(axes: Axes, artist: Line2D | Rectangle) -> dict[str, Any]:
    """Return a line or a shade that spans the panel, between two values of one axis."""
    if isinstance(artist, Line2D):
        ends, transform, style = artist.get_xydata(), artist.get_transform(), _style(artist)
    else:
        ends, transform = artist.get_bbox().get_points(), artist.get_data_transform()
        style = {"colour": _colour(artist.get_facecolor()), "width": 0, "dashes": []}
    across = [axes.get_xaxis_transform(), axes.get_yaxis_transform()]
    if transform not in across:
        raise _OnlyAPicture
    at = across.index(transform)
    return style | {"axis": "xy"[at], "ends": np.asarray(ends)[:, at].tolist()}


def _trace(axes: Axes, artist: Any) -> dict[str, Any]:
    if isinstance(artist, Line2D) and artist.get_drawstyle() in _STEPS:
        points = _points(*np.asarray(artist.get_xydata()).T)
        return _style(artist) | points | {"stepped": _STEPS[artist.get_drawstyle()]}
    if not isinstance(artist, Collection) or len(colours := artist.get_facecolor()) != 1:
        raise _OnlyAPicture
    style = {"colour": _colour(colours[0]), "width": 0, "dashes": [], "dot": 0, "stepped": 0}
    if isinstance(artist, PolyCollection) and artist.get_transform() == axes.transData:
        return style | _band(artist)
    if isinstance(artist, PathCollection) and len(sizes := artist.get_sizes()) == 1:
        return style | _points(*np.asarray(artist.get_offsets()).T) | {"dot": sizes[0] ** 0.5}
    raise _OnlyAPicture


def _panel(axes: Axes, legend: list[tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    plain = isinstance(axes.yaxis.get_major_formatter(), ScalarFormatter | LogFormatter)
    if axes.texts or axes.images or not plain or axes.get_yscale() not in ("linear", "log"):
        raise _OnlyAPicture
    traces, across = [], []
    artists: list[Any] = [*axes.patches, *axes.collections, *axes.lines]
    for artist in sorted(artists, key=lambda artist: artist.get_zorder()):
        label = "" if artist.get_label().startswith("_") else artist.get_label()
        is_rule = isinstance(artist, Line2D) and artist.get_transform() != axes.transData
        if is_rule or isinstance(artist, Rectangle):
            across.append(_across(axes, artist) | {"label": label})
            continue
        trace = _trace(axes, artist)
        alike = (text for text, style in legend if style.items() <= trace.items())
        if trace["steps"]:
            traces.append(trace | {"label": label or next(alike, "")})
    if not traces:
        raise _OnlyAPicture
    return {
        "title": axes.get_title("left"),
        "label": axes.get_ylabel(),
        "log": axes.get_yscale() == "log",
        "limits": [float(end) for end in axes.get_ylim()],
        "height": round(axes.bbox.height / axes.figure.dpi, 2),
        "traces": traces,
        "across": across,
    }


def chart_of(canvas: Figure) -> dict[str, Any] | None:
    """Return the chart of a figure that draws a long series, and has dates in every panel."""
    places = {axes.get_position().bounds for axes in canvas.axes}
    dated = all(isinstance(axes.xaxis.get_major_locator(), DateLocator) for axes in canvas.axes)
    if not (places and dated) or len(places) < len(canvas.axes):  # twins share a place
        return None
    legend = list(_legend(canvas))
    try:
        panels = [_panel(axes, legend) for axes in canvas.axes]
    except _OnlyAPicture:
        return None
    longest = max(len(trace["steps"]) for panel in panels for trace in panel["traces"])
    chart = {
        "label": canvas.get_supylabel(),
        "dates": canvas.axes[-1].get_xlabel(),
        "columns": len({place[0] for place in places}),
        "panels": panels,
    }
    return chart if longest >= FEWEST_DATES else None
