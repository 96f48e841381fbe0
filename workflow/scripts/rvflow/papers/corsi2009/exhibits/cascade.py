"""Section 2.4: the cascade calibrated to each series, in Table 1 and Figures 1 to 7."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation.moments import kernel_density, partial_autocorrelation
from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, Unavailable, exhibit
from rvflow.exhibits.render.figures import BLUE, GREY, INK, panels, rule
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed
from rvflow.numerics.spectrum import autocorrelation, periodogram
from rvflow.papers.corsi2009.options import MOST_NOISE, Cascade
from rvflow.papers.corsi2009.returns import HORIZONS, kurtoses, summed
from rvflow.papers.corsi2009.series import (
    axis_label,
    daily_returns,
    moments,
    targets_note,
    volatility,
)

ACTUAL: dict[str, Any] = {"color": BLUE, "linestyle": (0, (1, 1)), "lw": 1.3, "label": "Actual"}
CASCADE: dict[str, Any] = {"color": INK, "linestyle": "-", "label": "Cascade"}


def _described(settings: Cascade) -> str:
    """Return a sentence on the length and slopes of a simulation."""
    slopes, days = listed([f"{beta:g}" for beta in settings.betas]), f"{settings.days:,} days"
    return f"The cascade has the slopes {slopes}, and is simulated every two hours for {days}."


@exhibit("calibration", "The cascade calibrated to each series")
def calibration(study: StudyResults) -> Iterator[Item]:
    """State the intercept and noise, which the paper does not give."""
    rows = {}
    for series in study.series:
        path, label = study.analysis("calibration", series), study.label(series)
        chosen = {"c": path["c"], "S.d. of ω": path["noise"], "ω cut (%)": 100 * path["cut"]}
        rows[label, "Actual"] = moments(volatility(study, series))
        rows[label, "Cascade"] = path["moments"] | chosen
    table = pd.DataFrame(rows).T
    memory = table["ρ₂₂"].groupby(level=1).mean()
    yield Finding(
        f"The autocorrelation of volatility at 22 days is {memory['Actual']:.2f} in the data and "
        f"{memory['Cascade']:.2f} in the cascade"
        + (", on average over the series." if len(study.series) > 1 else ".")
    )
    yield Table(
        table,
        f"Moments and autocorrelations of daily volatility. {_described(study.options)} The "
        "intercept c is chosen to match the series' mean. The size of the noise ω, from 0 to "
        f"{MOST_NOISE:g}c, comes nearest to matching its standard deviation. ω is normal, and cut "
        f"at both ends where it would make volatility negative. {targets_note(study)}",
    )


@exhibit("table1", "Kurtosis of returns", source="Table 1")
def table1(study: StudyResults) -> Iterator[Item]:
    """Actual and simulated kurtosis over three horizons."""
    rows, lacking = {}, []
    for series in study.series:
        try:
            actual = kurtoses(daily_returns(study, series))
        except Unavailable:
            lacking.append(study.label(series))
            continue
        rows[study.label(series), "Actual"] = actual
        rows[study.label(series), "Cascade"] = study.analysis("calibration", series)["kurtosis"]
        for name, value in actual.items():
            yield Statistic(series, f"kurtosis, {name}", value)
    if not rows:
        raise Unavailable("It needs daily returns, which no series of the study has.")
    yield Table(
        pd.DataFrame(rows).T.rename(columns=str.capitalize),
        "Returns are summed over 1, 5 and 22 days, without overlap. A normal has kurtosis 3. "
        f"{_described(study.options)} It is calibrated to the volatility of each series."
        + (f" Left out for lack of returns: {', '.join(lacking)}." if lacking else ""),
        decimals=2,
    )


@exhibit("table1_paths", "Kurtosis across paths of the cascade", source="Table 1", simulation=True)
def table1_paths(study: StudyResults) -> Iterator[Item]:
    """The paper's simulated row. It is one path, so its error is the spread across paths."""
    paths, design = study.monte_carlo(), study.design
    values = pd.DataFrame({name: paths[f"kurtosis_{name}"] for name in HORIZONS})
    note = "The paper states neither the intercept nor the noise; ours are calibrated."
    for name, column in values.items():
        yield Statistic("", f"kurtosis, {name}", column.mean(), column.std(), note)
    rows = {"Mean": values.mean(), "S.d. across paths": values.std()}
    rows |= {"Lowest": values.min(), "Highest": values.max()}
    errors = {"Mean": values.std() / np.sqrt(len(values))}
    yield Table(
        pd.DataFrame(rows).T.rename(columns=str.capitalize),
        f"{len(values):,} paths. {_described(design)} The intercept is {design.intercept:g} and "
        f"the noise has the standard deviation {design.noise:g}, which give daily volatility the "
        f"mean {paths['mean'].mean():.2f} and the standard deviation "
        f"{paths['deviation'].mean():.2f}. Monte Carlo standard errors are in parentheses.",
        errors=pd.DataFrame(errors).T.rename(columns=str.capitalize),
    )


def _returns(study: StudyResults, series: str) -> tuple[Floats, Floats]:
    """Return the actual and the simulated daily returns."""
    return daily_returns(study, series), study.analysis("cascade", series)["return"].to_numpy()


def _volatilities(study: StudyResults, series: str) -> tuple[Floats, Floats]:
    """Return the actual and the simulated daily volatility."""
    return volatility(study, series), study.analysis("cascade", series)["volatility"].to_numpy()


def _standardised(x: Floats) -> Floats:
    return (x - np.nanmean(x)) / np.nanstd(x)


def _paths(study: StudyResults, series: str, actual: Floats, path: Floats, label: str) -> Figure:
    canvas, ((top,), (bottom,)) = panels(2, sharey=True)
    top.plot(study.dates(series), actual, linewidth=0.4)
    top.set(title="Actual", xlabel="Date", ylabel=label)
    bottom.plot(path[: len(actual)], linewidth=0.4)
    bottom.set(title="Cascade", xlabel="Simulated day", ylabel=label)
    return Figure(canvas, f"{_described(study.options)} Its first days are shown.")


@exhibit("figure1", "Actual and simulated daily returns", per_series=True, source="Figure 1")
def figure1(study: StudyResults, series: str) -> Iterator[Item]:
    actual, path = map(_standardised, _returns(study, series))
    yield _paths(study, series, actual, path, "Return (standard deviations)")


@exhibit("figure2", "Actual and simulated daily volatility", per_series=True, source="Figure 2")
def figure2(study: StudyResults, series: str) -> Iterator[Item]:
    yield _paths(study, series, *_volatilities(study, series), axis_label(study, series))


@exhibit("figure3", "Densities of returns", per_series=True, source="Figure 3")
def figure3(study: StudyResults, series: str) -> Iterator[Item]:
    actual, path = _returns(study, series)
    grid = np.linspace(-5, 5, 101)
    normal = np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi)
    canvas, axes = panels(1, 3, sharey=True)
    for axis, (name, days) in zip(axes[0], HORIZONS.items(), strict=True):
        for returns, style in ((actual, ACTUAL), (path, CASCADE)):
            axis.plot(grid, kernel_density(_standardised(summed(returns, days)), grid), **style)
        axis.plot(grid, normal, color=GREY, linestyle="--", label="Normal", zorder=1)
        axis.set(title=name.capitalize(), xlabel="Return (standard deviations)")
    axes[0, 0].set(ylabel="Density", yscale="log", ylim=(2e-4, 1))
    canvas.legend(handles=axes[0, 0].lines, loc="outside upper left", ncols=3)
    note = "Gaussian kernel estimates, from sums over 1, 5 and 22 days without overlap."
    yield Figure(canvas, f"{note} {_described(study.options)}")


@exhibit("figure4", "Autocorrelations of daily volatility", per_series=True, source="Figure 4")
def figure4(study: StudyResults, series: str) -> Iterator[Item]:
    actual, path = _volatilities(study, series)
    lags = np.arange(1, min(250, len(actual) // 4) + 1)
    canvas, axes = panels()
    rule(axes[0, 0], 0)
    for x, style in ((actual, ACTUAL), (path, CASCADE)):
        axes[0, 0].plot(lags, autocorrelation(x, len(lags))[1:], **style)
    axes[0, 0].set(xlabel="Lag (days)", ylabel="Autocorrelation")
    axes[0, 0].legend()
    yield Figure(canvas, _described(study.options))


@exhibit("figure5", "Partial autocorrelations of volatility", per_series=True, source="Figure 5")
def figure5(study: StudyResults, series: str) -> Iterator[Item]:
    both = _volatilities(study, series)
    canvas, axes = panels(2, sharex=True, sharey=True)
    for axis, name, x in zip(axes[:, 0], ("Actual", "Cascade"), both, strict=True):
        partial, band = partial_autocorrelation(x, 50), 1.96 / np.sqrt(len(x))
        axis.axhspan(-band, band, color=GREY, alpha=0.5, linewidth=0)
        axis.vlines(np.arange(1, len(partial) + 1), 0, partial, color=INK, lw=3)
        axis.set(title=name, ylabel="Partial autocorrelation")
    axes[1, 0].set_xlabel("Lag (days)")
    yield Figure(canvas, f"The band is ±1.96/√n. {_described(study.options)}")


@exhibit("figure6", "Densities of daily volatility", per_series=True, source="Figure 6")
def figure6(study: StudyResults, series: str) -> Iterator[Item]:
    actual, path = _volatilities(study, series)
    grid = np.linspace(0, max(np.quantile(x, 0.995) for x in (actual, path)), 151)
    canvas, axes = panels()
    for x, style in ((actual, ACTUAL), (path, CASCADE)):
        axes[0, 0].plot(grid, kernel_density(x, grid), **style)
    axes[0, 0].set(xlabel=axis_label(study, series), ylabel="Density")
    axes[0, 0].legend()
    note = "Gaussian kernel estimates, up to the 99.5% quantile."
    yield Figure(canvas, f"{note} {_described(study.options)}")


def _banded_periodogram(x: Floats) -> tuple[Floats, Floats]:
    """Return cycles a day and the periodogram, as means over bands of equal logarithmic width."""
    omega, power = periodogram(_standardised(x[np.isfinite(x)]))
    starts = np.unique(np.geomspace(1, len(omega), 50)[:-1].astype(int) - 1)
    counts = np.diff(starts, append=len(omega))
    frequency = np.add.reduceat(omega, starts) / counts / (2 * np.pi)
    return frequency, np.add.reduceat(power, starts) / counts


@exhibit("figure7", "Periodograms", per_series=True, source="Figure 7")
def figure7(study: StudyResults, series: str) -> Iterator[Item]:
    """The paper's caption names returns; the slope that its text describes is volatility's."""
    pairs = {}
    with suppress(Unavailable):
        pairs["Daily returns"] = _returns(study, series)
    note = "" if pairs else " The series has no returns, so their panel is left out."
    pairs["Daily volatility"] = _volatilities(study, series)
    canvas, axes = panels(1, len(pairs), sharey=True)
    for axis, (name, (actual, cascade)) in zip(axes[0], pairs.items(), strict=True):
        for x, style in ((actual, ACTUAL), (cascade, CASCADE)):
            frequency, power = _banded_periodogram(x)
            shown = frequency >= 0.99 / len(actual)
            axis.loglog(frequency[shown], power[shown], **style)
        axis.set(title=name, xlabel="Frequency (cycles a day)")
    axes[0, 0].set_ylabel("Periodogram")
    axes[0, -1].legend()
    yield Figure(
        canvas,
        f"Of standardised series, averaged in bands of equal logarithmic width.{note} "
        f"{_described(study.options)}",
    )
