"""Tables 2 to 4: the bias and RMSE of the estimates in simulation (section 4)."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from rvflow.exhibits.items import Finding, Item, Statistic, Table, Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import counted
from rvflow.papers.numbered import numbered
from rvflow.papers.varneskov_perron2011.monte_carlo import Cell
from rvflow.papers.varneskov_perron2011.names import symbol

FROM_TRUTH = "one search, started at the true values"
NEVER, DAILY = 1e-4, 0.99  # beyond these, p/T is at or next to a bound
LONG = 3000  # Table 4's sample size

Rows = dict[tuple[str, str], dict[tuple[str, str], float]]


def _accuracy(cell: Cell, fits: pd.DataFrame) -> Iterator[tuple[str, str, float, float]]:
    """Yield each parameter's bias and RMSE, with their Monte Carlo standard errors."""
    kept = fits[~fits["failed"]]
    for name, true in cell.truth().items():
        errors = kept[name] - true
        rmse = np.sqrt((errors**2).mean())
        yield name, "Bias", errors.mean(), errors.sem()
        yield name, "RMSE", rmse, (errors**2).sem() / (2 * rmse) if rmse else 0.0


def _note(cell: Cell, parameter: str, kind: str) -> str:
    if cell == (1, 1000, 0.45, 0.02) and (
        parameter == "sigma_eps" or (parameter, kind) == ("d", "RMSE")
    ):
        return "The printed rows appear to be out of order: one RMSE among them is negative."
    if parameter == "sigma_eta" and not cell.true_shift_prob:
        return "Not identified without shifts."
    if parameter == "shift_prob":
        return "Weakly identified: a few estimates near 1 can dominate it."
    return ""


def _statistics(name: str, cell: Cell, both: pd.DataFrame) -> Iterator[Statistic]:
    for start, fits in both.groupby("start"):
        variant = FROM_TRUTH if start == "truth" else ""
        for parameter, kind, value, error in _accuracy(cell, fits):
            note = _note(cell, parameter, kind)
            yield Statistic("", f"{name}: {parameter} {kind}", value, error, note, variant)


def _frame(rows: Rows) -> pd.DataFrame:
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    cells = [[row.get(column, np.nan) for column in columns] for row in rows.values()]
    index = pd.MultiIndex.from_tuples(rows, names=["Design", "Parameter"])
    return pd.DataFrame(cells, index, pd.MultiIndex.from_tuples(columns), dtype=object)


def _table(study: StudyResults, number: int) -> Iterator[Item]:
    """Tabulate DGP 2 in Table 2, and DGP 1 in Table 3 or, for the longer samples, Table 4."""
    process = "RLS-ARFIMA(1,d,1), φ = 0.2, θ = −0.1," if number == 2 else "RLS-ARFIMA(0,d,0)"
    values: Rows = defaultdict(dict)
    errors: Rows = defaultdict(dict)
    groups = study.monte_carlo().groupby(["dgp", "days", "true_d", "truncation", "true_shift_prob"])
    failed = 0
    for (dgp, days, d, lags, prob), both in groups:
        if number != (2 if dgp == 2 else 3 if days < LONG else 4):
            continue
        cell = Cell(dgp, days, d, prob)
        panel, column = f"T = {days}, d = {d:g}, M = {lags}", f"p/T = {prob:g}"
        yield from _statistics(f"{panel}, {column}", cell, both)
        fits = both[both["start"] == "search"]
        failed += int(fits["failed"].sum())
        for parameter, kind, value, error in _accuracy(cell, fits):
            values[panel, symbol(parameter)][column, kind] = value
            errors[panel, symbol(parameter)][column, kind] = error
        for bound, near in enumerate([fits["shift_prob"] < NEVER, fits["shift_prob"] > DAILY]):
            values[panel, f"Fits with p/T near {bound}"][column, "Bias"] = int(near.sum())
    if not values:
        raise Unavailable("The Monte Carlo design has no cell of this table.")
    if failed:
        yield Finding(
            f"Table {number} leaves out {counted(failed, 'failed Monte Carlo fit')}.", True
        )
    yield Table(
        _frame(values),
        f"{process} with σ²(η) = 0.7 and σ²(ε) = 0.8. Replications: {study.design.replications:,}; "
        f"failed fits: {failed}. Monte Carlo standard errors are in parentheses. M is the "
        "truncation lag. Each estimate is the highest maximum from the default starts. The last "
        f"two rows of a panel count fits below {NEVER:g} and above {DAILY}. Where p/T = 0, σ(η) is "
        "not identified and is measured from 0, the value that a fit with no shifts reports.",
        errors=_frame(errors),
    )


_simulated = partial(numbered, simulation=True)
table2 = _simulated("Table 2", "Simulation of RLS-ARFIMA(1,d,1)", _table, 2)
table3 = _simulated("Table 3", "Simulation of RLS-ARFIMA(0,d,0)", _table, 3)
table4 = _simulated("Table 4", "Simulation of RLS-ARFIMA(0,d,0) in long samples", _table, 4)
