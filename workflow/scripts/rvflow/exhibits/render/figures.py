"""The one style of all figures, and their writer."""

import json
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.dates as mdates
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import (
    FixedFormatter,
    FixedLocator,
    FuncFormatter,
    LogFormatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

from rvflow.core.files import atomic, write_text
from rvflow.exhibits.render.charts import chart_of

INK, BLUE, RED, GREEN, GOLD, GREY = "#1a1a1a", "#1f5fa8", "#c8502a", "#2a8a6a", "#b98a00", "#a8a8a8"
TEXT_WIDTH = 6.5  # inches

# Each line differs in its dashes as well as its colour, so that figures stay legible in grey.
_COLOURS = [INK, BLUE, RED, GREEN, GOLD, "#7a4fa3", "#707070", "#3aa0c8"]
_DASHES = [
    "-",
    (0, (5, 1.5)),
    (0, (1, 1)),
    (0, (5, 1.2, 1, 1.2)),
    (0, (2.5, 2.5)),
    (0, (6, 1, 1, 1, 1, 1)),
    (0, (10, 2)),
    (0, (1, 2.5)),
]
_STYLE: Any = {
    "font.family": ["STIXGeneral", "DejaVu Serif", "DejaVu Sans"],
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # finding a free place for each title takes a tenth of the drawing
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=_COLOURS) + cycler(linestyle=_DASHES),
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "lines.linewidth": 0.9,
    "lines.markersize": 3,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.handlelength": 2.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a user's dollar signs stay text
}


def panels(
    rows: int = 1, columns: int = 1, height: float | None = None, **sharing: Any
) -> tuple[Figure, Any]:
    """Return a text-wide canvas and its (rows, columns) array of axes.

    Write labels in Unicode: mathtext is off. `height` is in inches.
    """
    mpl.rcParams.update(_STYLE)
    size = (TEXT_WIDTH, height or min(8.0, 0.9 + 1.9 * rows))
    canvas = Figure(figsize=size, dpi=170, layout="constrained")
    FigureCanvasAgg(canvas)  # one renderer for the layout and the PNG, so text is measured once
    return canvas, canvas.subplots(rows, columns, squeeze=False, **sharing)


def rule(axes: Any, level: float) -> None:
    """Draw a thin horizontal line behind the data."""
    axes.axhline(level, color=GREY, linewidth=0.6, linestyle="-", zorder=0)


def legend_above(axes: Any) -> None:
    """Put the legend in one row above the panel, to the right of its title."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderaxespad=0)


def _fix_ticks(axis: Axis) -> None:
    """Choose the ticks and their labels once, rather than at each of a dozen measurements.

    Logarithmic axes get labels without mathtext, and dates are kept from crowding.
    """
    low, high = sorted(axis.get_view_interval())
    formatter = axis.get_major_formatter()
    if isinstance(formatter, FixedFormatter):  # an axis that shares them came first
        return
    if isinstance(formatter, LogFormatter):
        if high < 2 * low:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        elif high < 100 * low:
            subs = (1, 2, 5) if high > 4 * low else (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8)
            axis.set_major_locator(LogLocator(subs=subs))
        axis.set_minor_locator(NullLocator())
        formatter = FuncFormatter(lambda tick, _: f"{tick:g}".replace("-", "−"))
    elif isinstance(axis.get_major_locator(), mdates.AutoDateLocator):
        axis.set_major_locator(locator := mdates.AutoDateLocator(minticks=3, maxticks=8))
        if not isinstance(formatter, mdates.DateFormatter):
            formatter = mdates.ConciseDateFormatter(locator)
    ticks, slack = axis.get_majorticklocs(), 1e-10 * (high - low)
    labels = zip(ticks, formatter.format_ticks(list(ticks)), strict=True)
    shown = {tick: label for tick, label in labels if low - slack <= tick <= high + slack}
    fixed = FixedFormatter(list(shown.values()))
    fixed.set_offset_string(formatter.get_offset())
    axis.set_major_locator(FixedLocator(list(shown)))
    axis.set_major_formatter(fixed)


def _lay_out(canvas: Figure, caveat: str) -> None:
    """Solve the layout once, for both formats."""
    for axes in canvas.axes:
        for axis in (axes.xaxis, axes.yaxis):
            _fix_ticks(axis)
            if not axis.get_label_text():  # finding its place would measure every tick again
                axis.set_label_coords(0.5, 0.5)
        if axes.yaxis.get_major_formatter().get_offset():  # it stands where the title would
            axes.set_title(axes.get_title("left"), pad=14)
    margin = 0.17 / canvas.get_figheight() if caveat else 0
    ConstrainedLayoutEngine(rect=(0, 0, 1, 1 - margin)).execute(canvas)
    canvas.set_layout_engine(None)
    canvas.text(0.995, 0.995, caveat, ha="right", va="top", size=7.5)


def write_picture(stem: Path, canvas: Figure, caveat: str = "") -> None:
    """Write `<stem>.png` alone."""
    _lay_out(canvas, caveat)
    with atomic(f"{stem}.png") as scratch:
        fast = {"compress_level": 3}
        canvas.savefig(scratch, format="png", metadata={"Software": None}, pil_kwargs=fast)


def write_figure(stem: Path, canvas: Figure, caveat: str = "") -> bool:
    """Write `<stem>.pdf` and `<stem>.png`, with `caveat` printed inside the picture.

    Return whether the figure can be zoomed. If so, `<stem>.json` has the data of its chart.
    """
    if chart := chart_of(canvas):
        write_text(f"{stem}.json", json.dumps(chart, separators=(",", ":"), allow_nan=False))
    write_picture(stem, canvas, caveat)
    with atomic(f"{stem}.pdf") as scratch:
        canvas.savefig(scratch, format="pdf", dpi=300, metadata={"CreationDate": None})
    return chart is not None
