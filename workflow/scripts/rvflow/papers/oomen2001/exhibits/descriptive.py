"""Figures 1 and 2, and Tables 1 and 2: the sampling interval, and the stylised facts."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats, floats
from rvflow.core.durations import interval_text
from rvflow.exhibits.items import (
    Figure,
    Finding,
    Item,
    Statistic,
    Table,
    Unavailable,
    exhibit,
    statistics,
)
from rvflow.exhibits.render.figures import BLUE, GREY, INK, panels, rule
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import subscript
from rvflow.numerics.spectrum import autocorrelation
from rvflow.papers.oomen2001.options import TRUNCATION

SQUARED_PERCENT = 1e4


def _verdict(study: StudyResults, series: str, found: dict[str, Any]) -> Iterable[Item]:
    finest, optimal = interval_text(found["step"]), found["optimal"] * found["step"]
    share, error, implied = (found["at_finest"][key] for key in ("bias", "std_error", "implied"))
    tolerance = f"{study.options.bias_tolerance:.0%}"
    choice = (
        f"By that model, sampling every {interval_text(optimal)} keeps the bias within {tolerance}."
        if optimal
        else f"By that model, no interval shown keeps the bias within {tolerance}."
    )
    yield Finding(
        f"{study.label(series)}: realized variance from {finest} returns is {abs(share):.1%} "
        f"{'below' if share > 0 else 'above'} the mean squared open-to-close return, with a "
        f"standard error of {error:.1%}. The ARMA model of the returns implies that it is "
        f"{abs(implied):.1%} too {'low' if implied > 0 else 'high'}. {choice}"
    )
    yield Statistic(series, f"downward bias at {finest}, percent", 100 * share, 100 * error)
    yield Statistic(series, f"implied downward bias at {finest}, percent", 100 * implied)
    if optimal:
        yield Statistic(series, "optimal interval, minutes", optimal / 60)


@exhibit("figure1", "Microstructure and sampling frequency", per_series=True, source="Figure 1")
def figure1(study: StudyResults, series: str) -> Iterable[Item]:
    """Draw mean RV and the bias factor, and set the factor beside the ARMA model's."""
    found, (p, q) = study.analysis("sampling", series), study.options.arma
    curves = SQUARED_PERCENT * pd.DataFrame(found["by_interval"])
    minutes = np.arange(1, len(curves) + 1) * found["step"] / 60
    mean, reach, implied = curves["bias"], 2 * curves["std_error"], curves["implied"]
    canvas, ((left, right),) = panels(1, 2, height=3.4)
    left.plot(minutes, curves["rv"], label="Realized variance")
    left.plot(minutes, mean, label="Bias factor")
    daily = SQUARED_PERCENT * found["squared_return"]
    left.plot(minutes, np.full(len(minutes), daily), label="Squared daily return")
    left.set_title("1.1  Realized variance and its bias factor")
    right.fill_between(minutes, mean - reach, mean + reach, color=GREY, alpha=0.25, linewidth=0)
    right.plot(minutes, mean, color=INK, linestyle="-", label="Empirical")
    right.plot(minutes, implied, color=BLUE, linestyle="--", label=f"Implied by ARMA({p},{q})")
    if at := found["optimal"]:
        best = minutes[at - 1], implied[at - 1]
        right.plot(*best, "o", color=BLUE, markersize=5, label="Optimal interval")
    right.set_title("1.2  Empirical and implied bias factor")
    for axes in (left, right):
        rule(axes, 0)
        axes.set(xlabel="Sampling interval (minutes)", ylabel="Daily mean (squared percent)")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)
    yield Figure(
        canvas,
        f"Means over the {found['days']:,} days of the usual length. The squared open-to-close "
        "return equals realized variance plus the autocovariance bias factor, so a positive factor "
        "means that realized variance is too low. The band is two standard errors wide on each "
        "side. The optimal interval is the shortest from which the implied factor stays within "
        f"{study.options.bias_tolerance:.0%} of the day's variance.",
    )
    yield from _verdict(study, series, found)


@exhibit("intraday_arma", "The ARMA model of intraday returns", per_series=True)
def intraday_arma(study: StudyResults, series: str) -> Iterable[Item]:
    """List the estimates behind Figure 1.2."""
    found = study.analysis("sampling", series)
    arma, row = found["arma"], [f"{interval_text(found['step'])} returns"]
    names = [f"φ{subscript(k + 1)}" for k in range(len(arma["phi"]))]
    names += [f"θ{subscript(k + 1)}" for k in range(len(arma["theta"]))]
    if not names:
        raise Unavailable("An ARMA(0,0) has no coefficients.")
    if not arma["converged"]:
        yield Finding(f"The intraday ARMA fit to {study.label(series)} did not converge.", True)
    yield Table(
        pd.DataFrame([np.append(arma["phi"], arma["theta"])], row, names),
        f"(1 − φ₁B − ...) r = (1 − θ₁B − ...) ε, by least squares on {arma['nobs']:,} returns. No "
        "lag reaches into the day before. Standard errors, in parentheses, are clustered by day.",
        decimals=4,
        errors=pd.DataFrame([arma["std_errors"]], row, names),
    )


@exhibit("table1", "Returns at different sampling frequencies", per_series=True, source="Table 1")
def table1(study: StudyResults, series: str) -> Iterable[Item]:
    """Show how serial dependence fades as returns are summed over longer intervals."""
    found = study.analysis("dependence", series)
    table = pd.DataFrame.from_dict(found["rows"], orient="index").rename_axis("Frequency")
    lags, note = [name for name in table if name.startswith("ρ")], found["note"]
    yield Table(
        table,
        "BL(10) is the Ljung-Box statistic of ten autocorrelations, whose 5% critical value is "
        "18.31; DW is the Durbin-Watson statistic. Autocorrelations ρ beyond ±2/√n are in bold. "
        f"Both yardsticks assume a constant variance, and so reject too often.{note}",
        decimals={"Skewness": 2, "Kurtosis": 1, "BL(10)": 1, "DW": 2} | dict.fromkeys(lags, 3),
        bold=table[lags].abs().gt(2 / np.sqrt(table["Returns"]), axis=0),
    )
    yield from statistics(series, table.drop(columns="Returns"))


@exhibit("table2", "Realized variance and daily returns", per_series=True, source="Table 2")
def table2(study: StudyResults, series: str) -> Iterable[Item]:
    """Describe the measure, the target, and returns before and after standardising."""
    days, found = study.days(series), study.analysis("stylised_facts", series)
    table, target, note = pd.DataFrame(found["rows"]).T, days.target, found["note"]
    yield Table(
        table.rename(index={"Measure": target.measure, "Target": target.describe() + " "}),
        f"{len(days):,} days, in the series' own units. ADF(5) is the augmented Dickey-Fuller "
        "statistic with a constant and five lags; its 5% and 1% critical values are −2.86 and "
        f"−3.43. {note}",
        decimals=None,
    )
    yield from statistics(series, table)


def noise_autocorrelations(d: float, lags: int) -> Floats:
    """Return those of fractional noise at lags 1..lags: equation (6)."""
    h = np.arange(1.0, lags + 1)
    return floats(np.cumprod((h - 1 + d) / (h - d)))


def _correlogram(axes: Any, rho: Floats, days: int) -> None:
    axes.plot(np.arange(1, len(rho) + 1), rho, linewidth=0.7, label="Sample")
    axes.axhspan(-2 / np.sqrt(days), 2 / np.sqrt(days), color=GREY, alpha=0.3, linewidth=0)
    axes.set(xlabel="Lag (days)", ylabel="Autocorrelation")


def _log_log(axes: Any, rho: Floats, lines: list[dict[str, Any]]) -> None:
    lags = np.arange(1, len(rho) + 1)
    axes.plot(lags[rho > 0], rho[rho > 0], ".", markersize=2)
    for line in lines:
        last, d = line["last_lag"], line["d"]
        fitted = np.exp(line["intercept"]) * lags[:last] ** (2 * d - 1)
        axes.plot(lags[:last], fitted, label=f"To lag {last}: d = {d:.2f}".replace("-", "−"))
    axes.set(xlabel="Lag (days)", ylabel="Autocorrelation")
    if lines:
        axes.set(xscale="log", yscale="log")
        axes.legend(loc="lower left")


def _against_bandwidth(axes: Any, found: dict[str, Any]) -> None:
    axes.plot(found["bandwidths"], found["gph"], label="Geweke and Porter-Hudak")
    axes.plot(found["bandwidths"], found["local_whittle"], label="Robinson")
    rule(axes, 0.5)
    axes.set(xlabel="Bandwidth m (frequencies)", ylabel="Estimate of d")
    axes.legend()


@exhibit("figure2", "Long memory in the target", per_series=True, source="Figure 2")
def figure2(study: StudyResults, series: str) -> Iterable[Item]:
    """Draw the series before and after fractional differencing, and the estimates of d."""
    y, dates, d = study.sample(series).y, study.dates(series), study.options.difference
    found, name = study.analysis("memory", series), study.target(series).describe()
    rho, differenced = np.array(found["autocorrelations"]), np.array(found["differenced"])
    lags = len(rho)
    canvas, axes = panels(3, 2)
    for panel, values in zip(axes[0], (y, differenced), strict=True):
        panel.plot(dates, values, color=INK, linewidth=0.3)
    axes[0, 0].set(title="2.1  The series", ylabel=name)
    axes[0, 1].set(title=f"2.2  Fractionally differenced, d = {d:g}", ylabel="Difference")
    _correlogram(axes[1, 0], rho, len(y))
    implied = noise_autocorrelations(d, lags)
    axes[1, 0].plot(np.arange(1, lags + 1), implied, color=BLUE, label=f"Fractional, d = {d:g}")
    axes[1, 0].set_title("2.3  Correlogram")
    axes[1, 0].legend()
    _correlogram(axes[1, 1], autocorrelation(differenced, lags)[1:], len(y))
    axes[1, 1].set_title("2.4  Correlogram after differencing")
    _log_log(axes[2, 0], rho, found["lines"])
    axes[2, 0].set_title("2.5  Correlogram on logarithmic axes")
    _against_bandwidth(axes[2, 1], found)
    axes[2, 1].set_title("2.6  Semiparametric estimates of d")
    negative = int((rho <= 0).sum())
    yield Figure(
        canvas,
        f"{name} on {len(y):,} days. The difference is of the series less its mean, cut off at "
        f"{TRUNCATION:,} lags. The grey bands are ±2/√n. The lines of panel 2.5 have the slope "
        "2d − 1, by least squares"
        + (f", without the {negative} autocorrelations that are not positive" if negative else "")
        + ". Robinson's is the local Whittle estimator; d ≥ 0.5 is not stationary.",
    )
    for line in found["lines"]:
        yield Statistic(series, f"d from the correlogram to lag {line['last_lag']}", line["d"])
