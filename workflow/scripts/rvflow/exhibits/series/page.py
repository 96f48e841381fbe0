"""A series' data page."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rvflow.core.files import PathLike
from rvflow.exhibits.page import Page
from rvflow.exhibits.series.results import SeriesResults
from rvflow.exhibits.series.rules import BAD_PRICES
from rvflow.exhibits.series.tables import EXHIBITS, INTRADAY_EXHIBITS
from rvflow.measures.tables import plural


def _about(series: SeriesResults) -> list[str]:
    summary = series.summary
    text = f"{plural(summary['days']['kept'], series.period)} from {summary['first_day']} to "
    text += f"{summary['last_day']}, "
    if series.is_intraday:
        source = "simulated " * summary["simulated"] + summary["data"]
        text += f"measured from {source} at {summary['sampling']}. Hours: {summary['session']}."
    else:
        text += f"from a file of {summary['frequency']} rows."
    if proxy := summary["proxies"].get("rv"):
        text += f" Realized variance (rv) is replaced by a proxy: {proxy}."
    if series.has_units("rv"):
        text += f" Volatility is annualised with {series.year:g} {series.period}s a year."
    return [text, *summary["notes"]]


def _in_numbers(series: SeriesResults) -> dict[str, Any]:
    """Return what the report's first page says of the series."""
    summary, quality = series.summary, series.quality
    days, rows = summary["days"], summary["rows"]
    return {
        "nature": series.nature,
        "first": summary["first_day"],
        "last": summary["last_day"],
        "period": series.period,
        "kept": days["kept"],
        "left_out": sum(count for reason, count in days["left_out"].items() if reason != "closed"),
        "filled": days["filled"],
        "flagged": (quality.loc[series.doubts.index, "left_out"] == "").sum(),
        "ticks": rows["read"] * series.is_intraday,
        "bad_prices": sum(rows["dropped"].get(rule, 0) for rule in BAD_PRICES) * series.is_intraday,
    }


def write_series_page(folder: Path, label: str, files: Mapping[str, PathLike]) -> None:
    """Write the exhibits that apply to the series, and their manifest, into `folder`."""
    series = SeriesResults(files, label, folder.name)
    page = Page(folder, label, _about(series))
    for item in EXHIBITS + INTRADAY_EXHIBITS * series.is_intraday:
        page.add(item, series, caveat=series.caveat)
    page.manifest["data"] = _in_numbers(series)
    page.save()
