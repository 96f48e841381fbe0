"""Tables 3 and 4: the root mean squared errors of the estimates in the Monte Carlo."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rvflow.core.target import Transform
from rvflow.exhibits.items import Finding, Item, Statistic, Table
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import counted
from rvflow.papers.corsi_et_al2008.specifications import LEGEND, PARAMETERS, SYMBOLS, Specification
from rvflow.papers.numbered import numbered

_SLOPES = ["beta_1", "beta_5", "beta_22"]
_MANY = 100  # among fewer fits, one often gives half of the squared error by chance
_DOMINATED = "One fit gives over half of the squared error, so there is no standard error."


def root_mean_squared_errors(
    rows: pd.DataFrame, truth: dict[str, float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the RMSE by sample size and model, without failed fits, and its Monte Carlo error.

    By the delta method, that is the standard error of the mean square over twice the RMSE. Where
    one of many fits dominates, the error would be so wide that anything agreed with it: it is NaN.
    """
    squares = (rows[list(PARAMETERS)] - pd.Series(truth))[list(PARAMETERS)] ** 2
    squares[rows["failed"]] = np.nan
    cells = squares.groupby([rows["days"], rows["model"]], sort=False)
    rmse = cells.mean() ** 0.5
    dominated = (cells.max() > cells.sum() / 2) & (cells.count() >= _MANY)
    return rmse, (cells.sem() / (2 * rmse)).mask(dominated)


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples([(f"{days:,} days", model) for days, model in table.index])
    columns = pd.MultiIndex.from_tuples([PARAMETERS.get(name, ("Fits", name)) for name in table])
    return table.set_axis(index.rename(["", "Model"])).set_axis(columns, axis=1)


def _table(study: StudyResults, transform: Transform) -> Iterable[Item]:
    """Tabulate the paths of √RV, or of ln RV."""
    rows, truth = study.monte_carlo(), study.design.truth(transform)
    rows = rows[rows["transform"] == transform]
    rmse, errors = root_mean_squared_errors(rows, truth)
    dominated = rmse.notna() & errors.isna()
    counts = rows.groupby(["days", "model"], sort=False)[["failed", "flagged"]].sum()
    replications = rows["replication"].nunique()
    process = ", ".join(f"{label} {truth[name]:g}" for name, (_, label) in PARAMETERS.items())
    yield Table(
        _headed(rmse.join(counts)),
        f"Root mean squared errors over {replications:,} paths of model IV with {process}. Monte "
        f"Carlo standard errors are in parentheses. {LEGEND} In I and III, ω is the variance of "
        "the errors, and is compared with the GARCH intercept, as in the paper. Failed fits did "
        "not converge and are left out. Flagged fits, such as those on a bound, are kept."
        + (f" † {_DOMINATED}" if dominated.any(axis=None) else ""),
        {label: 5 if name == "omega" else 4 for name, (_, label) in PARAMETERS.items()},
        errors=_headed(errors),
        marks=_headed(dominated.map({True: "†", False: ""}.get)),
    )
    for (days, model, name), value in rmse.stack().dropna().items():
        statistic = f"{Specification(model, transform).code}, {days} days: RMSE of {name}"
        if dominated.loc[(days, model), name]:
            yield Statistic("", statistic, value, note=_DOMINATED)
        else:
            yield Statistic("", statistic, value, errors.loc[(days, model), name])
    longest = rmse.loc[rows["days"].max(), _SLOPES]
    ratio = (longest / longest.loc["I"]).mean(axis=1)
    yield Finding(
        f"On {rows['days'].max():,} simulated days of {SYMBOLS[transform]}, a model with GARCH "
        f"errors estimates the HAR slopes with {ratio['II']:.2f} times the RMSE of least squares. "
        f"The ratio is {ratio['III']:.2f} with NIG errors, and {ratio['IV']:.2f} with both."
    )
    if failed := int(rows["failed"].sum()):
        yield Finding(f"{counted(failed, 'Monte Carlo fit')} of {SYMBOLS[transform]} failed.", True)


table3 = numbered("Table 3", "Efficiency for realized volatility", _table, "sqrt", simulation=True)
table4 = numbered("Table 4", "Efficiency for log realized variance", _table, "log", simulation=True)
