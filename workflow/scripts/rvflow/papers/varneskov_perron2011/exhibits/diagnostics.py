"""Table 1 and Figures 1 to 3: the volatility proxies, and the signs of level shifts (section 2)."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation.moments import shape_of
from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, exhibit
from rvflow.exhibits.render.figures import GREY, panels, rule
from rvflow.exhibits.scores import series_index, targets
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, quoted
from rvflow.measures.names import is_variance
from rvflow.numerics.spectrum import autocorrelation
from rvflow.papers.varneskov_perron2011.names import QU_CRITICAL_VALUES, QU_TRIMMING, TESTED
from rvflow.papers.wording import share

LAGS = 1000
ONE_SIDED = {0.1: 1.282, 0.05: 1.645, 0.01: 2.326}
MOST_PANELS = 8


def _proxies(study: StudyResults, series: str) -> dict[str, Floats]:
    """Return Table 1's rows. Its C is a volatility, except that for RV it is RV itself."""
    target = study.target(series)
    x = target.scale * study.days(series).measure
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(x + target.offset)
        if target.measure.startswith(("mrv", "mbv")):
            return {"C²": x, "C": np.sqrt(x), "ln C": logs / 2}
    return ({} if is_variance(target.measure) else {"C²": x**2}) | {"C": x, "ln C": logs}


def _moments(x: Floats) -> dict[str, float]:
    shape = shape_of(x)
    shape["Excess kurtosis"] = shape.pop("Kurtosis") - 3
    return {"Mean": x.mean(), "SD": x.std(ddof=1), "Max": x.max(), "Min": x.min()} | shape


@exhibit("table1", "Summary statistics of the volatility proxies", source="Table 1")
def table1(study: StudyResults) -> Iterator[Item]:
    """Describe each proxy, its square and its logarithm."""
    rows, undefined = {}, ""
    for series in study.series:
        target = study.target(series)
        formula = target.model_copy(update={"transform": "none", "offset": 0.0}).describe()
        panel = f"{study.label(series)}: {formula}, {len(study.dates(series)):,} days"
        for proxy, values in _proxies(study, series).items():
            if not np.isfinite(values).all():
                undefined = " A row is left out where a value has no logarithm or root."
                continue
            rows[panel, proxy] = moments = _moments(values)
            yield from (Statistic(series, f"{proxy}: {k}", float(v)) for k, v in moments.items())
    data = pd.DataFrame(rows).T.rename_axis(["Series", "Proxy"])
    small = pd.DataFrame(2.0, data.index, data.columns)
    small.loc[data["SD"] < 0.05, ["Mean", "SD", "Max", "Min"]] = np.nan
    yield Table(
        data,
        "As in the paper, C is the measure named, except that modulated realized variance is C². "
        f"The target's offset, if it has one, is added before the logarithm is taken.{undefined}",
        decimals=small,
    )


def _for_each_series(
    study: StudyResults, draw: Callable[[Any, str], None], xlabel: str, ylabel: str, note: str
) -> Figure:
    shown = study.series[:MOST_PANELS]
    columns = min(len(shown), 2)
    canvas, axes = panels(-(-len(shown) // columns), columns)
    for panel, series in zip(axes.flat, shown, strict=False):
        draw(panel, series)
        panel.set(title=study.label(series), xlabel=xlabel, ylabel=ylabel)
    for panel in axes.flat[len(shown) :]:
        panel.remove()
    which = f" The first {len(shown)} series are shown." if len(shown) < len(study.series) else ""
    return Figure(canvas, f"The series is {targets(study)}. {note}{which}")


@exhibit("figure1", "Autocorrelation functions", source="Figure 1")
def figure1(study: StudyResults) -> Iterator[Item]:
    """Draw the first 1,000 autocorrelations."""

    def draw(axes: Any, series: str) -> None:
        y = study.sample(series).y
        rho = autocorrelation(y, LAGS)[1:]
        axes.plot(np.arange(1, len(rho) + 1), rho, linewidth=0.5)
        axes.axhspan(*np.array([-2, 2]) / np.sqrt(len(y)), color=GREY, alpha=0.4, linewidth=0)

    note = "The grey band is ±2/√T. Level shifts add about the same amount at every lag."
    yield _for_each_series(study, draw, "Lag (days)", "Autocorrelation", note)


@exhibit("figure2", "Log-periodogram estimates of d against the bandwidth", source="Figure 2")
def figure2(study: StudyResults) -> Iterator[Item]:
    """Draw the GPH estimate for each number of frequencies."""

    def draw(axes: Any, series: str) -> None:
        widths, d, errors = np.array(list(study.analysis("memory", series)["gph"].values()), float)
        axes.fill_between(widths, d - 2 * errors, d + 2 * errors, color=GREY, alpha=0.3, lw=0)
        axes.plot(widths, d)
        rule(axes, 0.5)
        axes.set_ylim(min(0.0, d.min() - 0.1), max(1.0, d.max() + 0.1))

    note = (
        "The estimates of Geweke and Porter-Hudak, ±2 standard errors, up to m = Tᵇ with b = 4/5. "
        "Under level shifts they start above the line at 0.5 and keep falling; under long memory "
        "they settle."
    )
    yield _for_each_series(study, draw, "Frequencies used, m", "Estimate of d", note)


@exhibit("figure3", "The Perron-Qu test for spurious long memory", source="Figure 3")
def figure3(study: StudyResults) -> Iterator[Item]:
    """Draw S_d(a, 4/5) for a from 1/3 to 1/2."""

    def draw(axes: Any, series: str) -> None:
        axes.plot(*study.analysis("memory", series)["perron_qu"].values())
        axes.axhline(ONE_SIDED[0.05], color=GREY, linestyle="--", zorder=0)
        rule(axes, 0)

    note = (
        "S(a, b) compares the log-periodogram estimates from m = Tᵃ and Tᵇ frequencies, for a "
        "from 1/3 to 1/2 and b = 4/5. Above the dashed line it rejects long memory at 5%, "
        "one-sided. It rejects too often at the smallest m."
    )
    yield _for_each_series(study, draw, "Frequencies used, m", "Test statistic S", note)


def _stars(statistics: pd.Series, critical: dict[float, float]) -> pd.Series:
    return statistics.map(lambda value: "*" * sum(value > limit for limit in critical.values()))


def _rejections(rejected: pd.Series) -> str:
    if len(rejected) == 1:
        verb = "rejects" if rejected.all() else "does not reject"
        return f"{rejected.index[0]}: at 5%, Qu's test {verb} pure long memory."
    text = f"At 5%, Qu's test rejects pure long memory for {share(rejected)}."
    kept = [quoted(label) for label in rejected.index[~rejected]]
    few = rejected.any() and 0 < len(kept) < 4
    return f"{text} It does not for {listed(kept, 'or')}." if few else text


@exhibit("memory_tests", "Estimates of d, and tests for spurious long memory")
def memory_tests(study: StudyResults) -> Iterator[Item]:
    """Add the local Whittle estimators and Qu's test to the paper's diagnostics."""
    rows, errors = [], []
    for series in study.series:
        found = study.analysis("memory", series)
        estimates = pd.DataFrame(found["estimates"], ["d", "error"], dtype=float)
        rows.append({"m": found["m"], **estimates.loc["d"], **found["tests"]})
        errors.append(dict(estimates.loc["error"]))
    data = pd.DataFrame(rows, series_index(study))
    marks = pd.DataFrame({"Perron-Qu": _stars(data["Perron-Qu"], ONE_SIDED)})
    marks["Qu"] = _stars(data["Qu"], QU_CRITICAL_VALUES)
    yield Finding(_rejections(data["Qu"] > QU_CRITICAL_VALUES[0.05]))
    yield Table(
        data,
        f"Estimates of d from m = Tᵃ frequencies, a = {TESTED}, with asymptotic standard errors. "
        f"Perron-Qu is S(1/2, 4/5); Qu is W on m, with trimming {QU_TRIMMING} and no prewhitening. "
        "*, ** and *** reject long memory at 10%, 5% and 1%. Both tests also react to short-run "
        "dynamics, and to noise in the proxy.",
        errors=pd.DataFrame(errors, data.index),
        marks=marks,
    )
