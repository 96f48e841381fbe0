"""The returns whose risk is forecast: which they are, in which units, and on which days."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.errors import InputError, suggest
from rvflow.measures import periods
from rvflow.measures.tables import some_days

_FACTORS = {"decimal": 1.0, "percent": 100.0}
_AGREES = 0.05  # the typical gap between two versions of a return, relative to its own size
_OPEN_TO_CLOSE = re.compile(r"open.?(to)?.?close|(^|[^a-z])o[2t]?c($|[^a-z])", re.IGNORECASE)
_GUESSED_UNITS = re.compile(r"`(\w+)` was taken to be (in percent|decimal)")
_OTHER_UNITS = re.compile(r"Squared returns average (\S+) times `rv`")
_GUESSED_KIND = "nothing shows the kind of its returns"
_USUAL_PERCENT = (0.04, 25.0)  # the root mean square of nearly any asset's daily return
_BLOCK = 10


@dataclass
class Returns:
    """A log return for each modelled day, from the close of the modelled day before it.

    `definition` says what they are, and `units` is None where nothing shows them. Unless they
    are known to be `log` returns, they are the file's as it has them.
    """

    values: pd.Series
    definition: str
    units: str | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    log: bool = True


def _gap(given: pd.Series, other: pd.Series) -> tuple[float, str]:
    """Return how far returns lie from decimal ones, and the units in which they are nearest.

    A constant difference, as from demeaning, does not count; dividends and splits count little.
    """
    size, gaps = other.abs().mean(), []
    for units, factor in _FACTORS.items():
        difference = (given / factor - other).dropna()
        if len(difference) >= 20 and size > 0:
            gaps.append(
                ((difference - difference.median()).abs().clip(0, size).mean() / size, units)
            )
    return min(gaps, default=(np.inf, "decimal"))


def _between_closes(measures: pd.DataFrame) -> pd.Series:
    """Return decimal close-to-close returns. `overnight` allows for any stated splits."""
    closes = measures["adj_close" if "adj_close" in measures else "close"]
    plain = np.log(closes.where(closes > 0).dropna()).diff().reindex(measures.index)
    if not {"overnight", "open"} <= {*measures}:
        return plain
    ratio = measures["close"] / measures["open"]
    whole = measures["overnight"] + np.log(ratio.where(ratio > 0))
    return whole.where(measures.get("filled", 0 * whole) == 0).fillna(plain)


def _of_a_daily_file(measures: pd.DataFrame, units: str | None, header: str) -> Returns:
    """Check a daily file's returns against its prices, as far as it has any."""
    given = measures["return"]
    by_day = _gap(given, measures["open_to_close"]) if "open_to_close" in measures else (np.inf, "")
    if "close" not in measures:
        if by_day[0] < _AGREES / 5 or _OPEN_TO_CLOSE.search(header):
            raise InputError(
                "its `return` runs from open to close, and it has no closes, so a VaR would leave "
                "out the night. Add closes or close-to-close returns; or, for the risk of the "
                "trading hours, read the column as `open_to_close` and set "
                "`risk: {returns: open_to_close}`."
            )
        note = "`return` is taken to run from close to close: there are no prices to check it by."
        return Returns(given, "close-to-close", units, [note])
    closes = _between_closes(measures)
    by_closes = _gap(given, closes)
    if by_day[0] < min(by_closes[0], 5 * _AGREES):
        note = (
            "The file's `return` runs from open to close, so the closes give the returns instead."
        )
        units = units or by_day[1]
        return Returns(closes * _FACTORS[units], "close-to-close", units, [note])
    if by_closes[0] < _AGREES:
        return Returns(given, "close-to-close", by_closes[1])
    warning = (
        "The file's `return` is not the change from one close to the next, so the VaR may leave "
        "out the night. `columns: {return: null}` takes the returns from the closes."
    )
    return Returns(given, "daily", units, warnings=[warning])


def _check_units(found: Returns, said: str) -> None:
    """Refuse a `units` that the file contradicts, and warn of one that is lacking or unlikely."""
    fix = "Set the series' `units` to percent or decimal."
    if found.units is None:
        found.warnings.append(
            "The units of the returns are not known, so VaR and ES are in the file's own and are "
            f"not stated in percent. {fix}"
        )
        return
    if ratio := _OTHER_UNITS.search(said):
        raise InputError(
            f"`units: {found.units}` cannot hold for both its returns and `rv`, as squared returns "
            f"average {ratio[1]} times `rv`. Convert one with the series' `scale`, such as "
            "{return: 100} or {rv: 0.0001}, or remove `units`."
        )
    size = 100 / _FACTORS[found.units] * (found.values**2).mean() ** 0.5
    if not _USUAL_PERCENT[0] < size < _USUAL_PERCENT[1]:
        found.warnings.append(
            f"With `units: {found.units}`, a usual return is {size:.3g}%. If that is wrong, so is "
            "every VaR that is stated in percent: change `units`."
        )


def check_variance(measure: pd.Series, returns: pd.Series) -> None:
    """Refuse a volatility that passes for a variance: squared returns grow with its square.

    The elasticity is that of means over ten days. The measure of the ten days before is its
    instrument, since a large return itself raises the measure of the next days.
    """
    both = pd.DataFrame({"x": measure, "y": returns**2}).dropna()
    means = both.groupby(np.arange(len(both)) // _BLOCK).mean()
    logs = np.log(means[(means > 0).all(axis=1)].to_numpy())
    if len(logs) < 30 or not np.ptp(logs[:, 0]):
        return
    x, y, before = (v - v.mean() for v in (*logs[1:].T, logs[:-1, 0]))
    slope = before @ y / (before @ x)
    error = np.linalg.norm(before * (y - slope * x)) / abs(before @ x)
    if 1.4 + 3 * error < slope < 3:
        raise InputError(
            f"`{measure.name}` seems to be a volatility: squared returns grow with its power "
            f"{slope:.1f}, and not 1. A VaR from it would move too little. Square it in the file "
            "or, if it is a variance, give the target `variance: true`."
        )


def _on_modelled_days(values: pd.Series, dates: pd.Index) -> pd.Series:
    """Add the return of each day that is not modelled to that of the next day that is."""
    values = values.loc[dates[0] : dates[-1]]
    following = dates[dates.searchsorted(values.index)]
    return values.groupby(following).sum().mask(values.isna().groupby(following).any())


def returns_of(
    measures: pd.DataFrame, dates: pd.Index, column: str, summary: dict[str, Any], header: str = ""
) -> Returns:
    """Return the returns on the modelled `dates`, given a series' measures and its summary.

    `header` is the file's name for the column, where the config states it.
    """
    if column not in measures or not measures[column].count():
        fix = "Add closes or returns to it, name a column in `risk.returns`, or remove `risk`."
        fix = fix if column == "return" else suggest(column, measures.dropna(axis=1, how="all"))
        raise InputError(f"`risk` needs returns, and the series has no '{column}'. {fix}")
    said, known = " ".join([*summary["notes"], *summary["warnings"]]), summary.get("units", {})
    if column in dict(_GUESSED_UNITS.findall(said)):
        raise InputError(
            "its simple returns became log returns in units that were told from their size, "
            "and a VaR must not rest on a guess. Set the series' `units` to percent or decimal."
        )
    units = known.get(column)
    if known.get("overnight") != "decimal":  # the file's own, which cannot be added to the prices'
        measures = measures.drop(columns={"overnight"} - {column}, errors="ignore")
    if column != "return":
        definition = "open-to-close" if column == "open_to_close" else f"`{column}`"
        found = Returns(measures[column], definition, units)
    elif summary["kind"] == "daily":
        found = _of_a_daily_file(measures, units, header)
    else:
        found = Returns(measures[column], "close-to-close", "decimal")
    from_prices = found.definition == "close-to-close" and "close" in measures
    if summary["kind"] == "daily" and not from_prices:
        _check_units(found, said if known.get("return") == known.get("rv") else "")
    if _GUESSED_KIND in said and found.values.equals(measures[column]):
        found.log = False
        found.warnings.append(
            "Nothing shows whether the returns are log or simple, so VaR and ES are those of the "
            "file's returns, summed over the days held. Set the series' `returns` to log or simple."
        )
    values = _on_modelled_days(found.values, dates)
    after_gap = np.append(False, periods.gaps(dates) > periods.long_gap(summary["frequency"]))
    unused = {
        "There is no return on {}": values.isna().to_numpy() & (dates > dates[0]),
        "The return across a gap longer than any holiday is not used, on {}": after_gap,
    }
    found.notes += [
        f"{text.format(some_days(dates[on]))}." for text, on in unused.items() if any(on)
    ]
    found.values = values.mask(after_gap)
    return found
