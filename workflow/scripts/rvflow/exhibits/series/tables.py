"""The exhibits of a series' data page: what was read, dropped and measured."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rvflow.exhibits.items import Finding, Item, Table, Unavailable, exhibit
from rvflow.exhibits.series.figures import intraday_pattern, signature_plot, volatility
from rvflow.exhibits.series.results import SeriesResults
from rvflow.exhibits.series.rules import DAY_RULES, ROW_RULES, title
from rvflow.exhibits.series.suspects import suspicious_days
from rvflow.exhibits.wording import listed
from rvflow.measures.daily.prices import PRICES
from rvflow.measures.names import MEASURES, is_proxy, is_variance
from rvflow.measures.tables import plural, some_days, with_units

_MOST_DECIMALS = 5  # smaller numbers are printed with a power of ten
_MOST_JUMPS = 15


def _auto_sampling(record: dict[str, Any]) -> Finding:
    text = (
        f"`sampling: auto` chose {record['sampling']} from the first "
        f"{plural(record['days'], 'day')}, to {record['last_day']}, so a forecast from an earlier "
        f"origin looks ahead. The implied bias of RV is {record['relative_bias']:+.1%}"
    )
    if record["sampling"] != record["finest"]:
        text += f", against {record['relative_bias_at_finest']:+.1%} at {record['finest']}"
    if record["within_tolerance"]:
        return Finding(f"{text}.")
    return Finding(f"{text}. No interval keeps it within `bias_tolerance`.", warning=True)


@exhibit("coverage", "Coverage")
def coverage(series: SeriesResults) -> Iterable[Item]:
    """Count the days of each year, and pass on the warnings raised in measuring them."""
    quality, summary = series.quality, series.summary
    reason = quality["left_out"]
    days = pd.DataFrame({series.rows: reason == "", "Left out": ~reason.isin(["", "closed"])})
    if summary["days"]["filled"]:
        days["Filled"] = quality["filled"]
    days["Flagged"] = quality.index.isin(series.doubts.index) & days[series.rows]
    years = quality.index.year
    span = 1 if years.nunique() <= 25 else 5
    table = days.astype(int).groupby(years // span).sum()
    note = (
        f"{series.rows}: those in the measures file. Left out: not counting days on which the "
        "market is closed. Flagged: those with a doubtful value. The quality file names it, and "
        "also any measure that a day has too few prices for."
    )
    if series.is_intraday:
        prices = series.measures["n_obs"]
        by_year = prices.groupby(prices.index.year // span)
        table["Fewest prices"], table["Median prices"] = by_year.min(), by_year.median()
        note += " Prices are the clean trades, quotes or bars of a day."
    first, last = (years.to_series().groupby(years // span).agg(end) for end in ("min", "max"))
    labels = [str(a) if a == b else f"{a}–{b}" for a, b in zip(first, last, strict=True)]
    yield Table(table.set_axis(pd.Index(labels, name="Year")), note, decimals=0)
    yield from (Finding(text, warning=True) for text in summary["warnings"])
    if "auto_sampling" in summary:
        yield _auto_sampling(summary["auto_sampling"])


@exhibit("dropped", "Rows and days dropped or filled")
def dropped(series: SeriesResults) -> Iterable[Item]:
    """Account for every row and every day, by rule."""
    rows, days = series.summary["rows"], series.summary["days"]

    def by_rule(counts: dict[str, int], titles: dict[str, str]) -> dict[str, int]:
        return {title(rule, titles): count for rule, count in counts.items()}

    panels = {
        "Rows": {
            "Read": rows["read"],
            **by_rule(rows["dropped"], ROW_RULES),
            "Kept": rows["kept"],
        },
        series.rows: {
            "In all": len(series.quality),
            **by_rule(days["left_out"], DAY_RULES),
            "Kept": days["kept"],
            **({"Of which filled forward": days["filled"]} if days["filled"] else {}),
        },
    }
    counts = {name: pd.Series(panel) for name, panel in panels.items()}
    table = pd.concat(
        {
            name: pd.DataFrame({"Number": count, "Share, %": 100 * count / count.iloc[0]})
            for name, count in counts.items()
        }
    )
    yield Table(
        table,
        "A row counts under the first rule that drops it. Rules that dropped nothing are not "
        "shown. The quality file has these counts for each day.",
        decimals=2,
    )


def _describe(values: pd.Series, rows: str) -> dict[str, Any]:
    known = values.dropna()
    varies = len(known) > 2 and known.iloc[1:].nunique() > 1 and known.iloc[:-1].nunique() > 1
    return {
        rows: len(known),
        "Mean": known.mean(),
        "SD": known.std(),
        "Min": known.min(),
        "Median": known.median(),
        "Max": known.max(),
        "ρ₁": known.autocorr() if varies else np.nan,
    }


def _units(series: SeriesResults) -> tuple[dict[str, float], str]:
    """Return the factors that put each kind of measure in percent, and the table's note."""
    units = series.summary["units"]
    if any(units.get(name) != "decimal" for name in with_units(series.measures)):
        return {}, "Units are those of the measures file."
    factors = {"return": 1e2, "volatility": 1e2, "variance": 1e4, "jump": 1e4, "quarticity": 1e8}
    return factors, (
        f"Returns and volatilities are in percent a {series.period}, variances in its square and "
        "quarticities in its fourth power; the measures file has decimals."
    )


def _not_positive(series: SeriesResults) -> Iterable[Finding]:
    """Warn of realized variances without a logarithm. For proxies, zeros are to be expected."""
    measures = series.measures
    names = [name for name in measures if is_variance(name) and not is_proxy(name)]
    days = {name: measures.index[measures[name] <= 0] for name in names}
    found = [f"{name} on {some_days(dates)}" for name, dates in days.items() if len(dates)]
    if series.is_intraday and found:
        text = f"A variance that is not positive has no logarithm. That affects {listed(found)}."
        yield Finding(text, warning=True)


@exhibit("measures", "Summary of the measures")
def measures(series: SeriesResults) -> Iterable[Item]:
    """Describe each column but the prices, and what another series lent that may be a price."""
    factors, note = _units(series)
    rows = {}
    for name, values in series.measures.items():
        kind = MEASURES[name].kind if name in MEASURES else ""
        borrowed = name in series.summary.get("extra", ()) and not (kind or series.has_units(name))
        if name not in (*PRICES, "filled") and not borrowed:
            rows[name] = _describe(values.astype(float) * factors.get(kind, 1), series.rows)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Column")
    places = pd.DataFrame(3, table.index, table.columns)
    if len(table):
        size = table[["Mean", "SD"]].abs().max(axis=1)
        digits = (3 - np.floor(np.log10(size.where(size > 0, 1)))).clip(lower=0)
        digits = digits.where(digits <= _MOST_DECIMALS)
        places = places.assign(**dict.fromkeys(["Mean", "SD", "Min", "Median", "Max"], digits))
    note += f" {series.rows}: those with a value. ρ₁: first autocorrelation."
    yield Table(table, note, places)
    yield from _not_positive(series)


@exhibit("jumps", "The largest jumps")
def jumps(series: SeriesResults) -> Iterable[Item]:
    """List the largest of the returns that Lee and Mykland's test finds to be jumps."""
    if "jumps" not in series.files:
        raise Unavailable("The series has no file of jumps.")
    found, test = series.jumps, series.summary["jumps"]
    outcome = (
        f"Lee and Mykland's test of {test['sampling']} returns, which allows for the intraday "
        f"pattern, finds {plural(len(found), 'jump')} in the {plural(test['days_tested'], 'day')} "
        f"with enough price changes to test. A day without jumps shows one with a probability of "
        f"about {100 * test['level']:g}%."
    )
    if found.empty:
        raise Unavailable(outcome)
    top = found.loc[found["return"].abs().nlargest(_MOST_JUMPS).index]
    table = pd.DataFrame(
        {
            "From": top["start"].str[11:16],
            "To": top["end"].str[11:16],
            "Return, %": 100 * top["return"],
            "Statistic": top["statistic"],
        }
    )
    note = (
        f"{outcome} The statistic is the return in local standard deviations. Dates are trading "
        f"days, and times are in {series.summary['close']['timezone']}."
    )
    yield Table(table.set_axis(pd.Index(top["date"], name="Date")), note, decimals=2)


EXHIBITS = [volatility, suspicious_days, coverage, dropped, measures]
INTRADAY_EXHIBITS = [signature_plot, intraday_pattern, jumps]
