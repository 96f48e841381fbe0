"""One series' backtests: the table, and the returns against the VaR."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rvflow.evaluation.mcs import TOO_FEW, McsOptions
from rvflow.evaluation.risk.options import CASE
from rvflow.exhibits.items import Figure, Table

Case = tuple[int, float, str]
SIZE = 0.05
TESTS = {
    "kupiec": "UC",
    "independence": "Ind.",
    "conditional_coverage": "CC",
    "dynamic_quantile": "DQ",
    "shortfall": "ES",
}
LOSSES = {"quantile": "Quantile", "fissler_ziegel": "FZ"}
ABOUT_TESTS = (
    "UC: Kupiec's test of the rate of breaches. Ind. and CC: Christoffersen's tests of their "
    "independence, and of both. DQ: Engle and Manganelli's dynamic quantile test."
)
ABOUT_ES = (
    "ES: McNeil and Frey's test that breaches are no worse than the ES. FZ: Fissler and Ziegel's "
    "joint loss of VaR and ES."
)
_TO_PERCENT = {"decimal": 100.0, "percent": 1.0}


def percent(level: float) -> str:
    """Return a level such as `2.5%`."""
    return f"{100 * level:.6g}%"


def case_rows(table: pd.DataFrame, case: Case) -> pd.DataFrame:
    """Return a table's rows for one horizon, level and position."""
    return table[(table[CASE] == list(case)).all(axis=1)]


@dataclass(frozen=True)
class Backtested:
    """What the exhibits need. `daily(model)` gives a model's VaR, ES and returns by origin.

    `models` has the labels by name. `units` is `decimal` or `percent`, or None if it is not known.
    """

    coverage: pd.DataFrame
    tests: pd.DataFrame
    mcs: pd.DataFrame
    daily: Callable[[str], pd.DataFrame]
    models: Mapping[str, str]
    options: McsOptions
    period: str = "day"
    units: str | None = None

    @property
    def cases(self) -> list[Case]:
        """Each horizon, level and position."""
        return list(self.coverage[CASE].drop_duplicates().itertuples(index=False, name=None))

    @property
    def factor(self) -> float:
        """What turns a return into percent, where its units are known."""
        return _TO_PERCENT.get(self.units or "", 1.0)

    def ahead(self, horizon: int) -> str:
        """Return a horizon in words."""
        return f"{horizon} {self.period}{'s' * (horizon != 1)}"

    def name(self, case: Case) -> str:
        """Return words such as `1% at 10 days`, with the position unless all are long."""
        horizon, level, position = case
        is_marked = (self.coverage["position"] == "short").any()
        return f"{percent(level)} at {self.ahead(horizon)}" + f", {position}" * bool(is_marked)

    def wide(self) -> pd.DataFrame:
        """Return `coverage`, with each test's p-value, each mean loss and its `<loss>_mcs`."""
        keys = [*CASE, "model"]
        p_values = self.tests.pivot(index=keys, columns="test", values="p_value")
        mcs = self.mcs.assign(p_value=self.mcs["p_value"].where(self.mcs["tested"]))
        means, inside = (
            mcs.pivot(index=keys, columns="loss", values=name).reindex(columns=list(LOSSES))
            for name in ("mean_loss", "p_value")
        )
        tested = self.tests.groupby(keys)["breaches"].first().rename("tested")
        parts = pd.concat([p_values[list(TESTS)], tested, means, inside.add_suffix("_mcs")], axis=1)
        return self.coverage.join(parts, on=keys)


def _span(counts: Iterable[int]) -> str:
    low, *_, high = sorted([*counts] * 2)
    return f"{low:,} to " * (low < high) + f"{high:,}"


def days_note(coverage: pd.DataFrame, period: str) -> str:
    """Return sentences on which origins are scored, and which are not."""
    who = (
        "All models are scored on the same"
        if coverage["model"].nunique() > 1
        else "It is scored on"
    )
    text = f"{who} {_span(coverage['days'])} origins"
    if coverage["warm_up"].any():
        text += f", after a warm-up of {_span(coverage['warm_up'])}"
    if lost := coverage["days_lost"].max():
        text += f"; up to {lost:,} more lack a return or some model's VaR"
    if overlapping := sorted({*coverage["horizon"]} - {1}):
        step = overlapping[0] if len(overlapping) == 1 else "h"
        text += f". Returns over {step} {period}s overlap, so one origin in {step} is tested"
    return f"{text}."


def backtest_table(found: Backtested) -> Table:
    """Give each model's breaches, zone, p-values and losses, in a panel for each case."""
    rows = found.wide()
    columns: dict[tuple[str, str], Any] = {
        ("Breaches", "No."): rows["breaches"],
        ("Breaches", "%"): 100 * rows["rate"],
        ("Breaches", "Tested"): rows["tested"],
        ("Breaches", "Zone"): rows["zone"],
        **{("p-values", label): rows[test] for test, label in TESTS.items()},
        ("Mean losses", "Quantile"): found.factor * rows["quantile"],
        ("Mean losses", "FZ"): np.log(found.factor) + rows["fissler_ziegel"],
    }
    names = map(found.name, rows[CASE].itertuples(index=False, name=None))
    index = pd.MultiIndex.from_arrays(
        [[*names], rows["model"].map(found.models)], names=["VaR", "Model"]
    )
    has_es = "fissler_ziegel" in set(found.mcs["loss"]) or rows["shortfall"].notna().any()
    if (rows["horizon"] == 1).all():
        del columns["Breaches", "Tested"]
    if not has_es:
        del columns["p-values", "ES"], columns["Mean losses", "FZ"]
    data = pd.DataFrame(columns).set_axis(index)
    note = (
        f"{days_note(rows, found.period)} Zone: the Basel traffic light of the last 250, at "
        f"{found.ahead(1)} only. {ABOUT_TESTS} {f'{ABOUT_ES} ' * int(has_es)}The p-values are "
        f"exact or simulated, and * marks one below {SIZE:g}."
    )
    note += " Tested: the breaches on the tested origins." * (("Breaches", "Tested") in columns)
    note += " Losses are of returns in percent." * bool(found.units)
    bold = None
    samples = found.mcs.loc[found.mcs["tested"], ["days", "horizon"]].to_numpy()
    if len(found.models) > 1 and len(samples):
        inside = {("Mean losses", label): rows[f"{loss}_mcs"] for loss, label in LOSSES.items()}
        bold = pd.DataFrame(inside).set_axis(index) >= found.options.alpha
        method = found.options.describe(samples, found.period)
        note += f" Bold marks the {found.options.level()} model confidence set: {method}."
    if len(found.models) > 1 and not found.mcs["tested"].all():
        note += f" A panel without bold has too few origins for a confidence set. {TOO_FEW}"
    shown = found.tests[(found.tests["test"] != "shortfall") | has_es]
    note = " ".join([note, *filter(None, shown["note"].dropna().unique())])
    marks = (data[["p-values"]] < SIZE).map({True: "*", False: ""}.get)
    places = {"%": 2, "Quantile": 4 if found.units else None}
    return Table(data, note, places, bold=bold, marks=marks)


def breach_figure(found: Backtested, model: str, cases: list[Case]) -> Figure:
    """Draw a model's VaR and ES beneath the returns, in a panel for each case."""
    from rvflow.exhibits.render.figures import BLUE, GREY, INK, RED, panels

    canvas, grid = panels(len(cases), height=0.7 + 2.1 * len(cases), sharex=True)
    for axes, case in zip(grid[:, 0], cases, strict=True):
        rows = case_rows(found.daily(model), case).dropna(subset=["var", "return"])
        when = rows["target_end" if "target_end" in rows else "origin"].to_numpy()
        returns, var, es = (found.factor * rows[c].to_numpy() for c in ("return", "var", "es"))
        breach = returns < var
        axes.plot(when, returns, color=GREY, linestyle="-", linewidth=0.4, label="Return")
        if np.isfinite(es).any():
            axes.plot(when, es, color=BLUE, linestyle=(0, (1, 1)), linewidth=0.5, label="ES")
        axes.plot(when, var, color=INK, linestyle="-", linewidth=0.6, label="VaR")
        marker = {"marker": "v", "s": 14, "color": RED, "linewidths": 0, "zorder": 3}
        axes.scatter(when[breach], returns[breach], label="Breach", **marker)
        axes.set_title(
            f"{found.name(case)}: {breach.sum():,} breach{'es' * int(breach.sum() != 1)} in "
            f"{len(rows):,}, against {case[1] * len(rows):,.1f} expected"
        )
        axes.set_ylabel("Return, %" if found.units else "Return, in the data's units")
        axes.margins(x=0.01)
    canvas.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    note = f"The VaR and ES of {found.models[model]}. A breach is a return below the VaR."
    if any(position == "short" for *_, position in cases):
        note += " A short position's return is minus that of the series."
    return Figure(canvas, note)
