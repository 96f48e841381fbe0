"""`rvflow.backtest`, and what it returns."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rvflow.api.arguments import checked, plain, warn
from rvflow.api.frames import numbers
from rvflow.api.results import Shown, drawn
from rvflow.api.risk_tables import doubts, from_series, from_tables, is_positive_loss
from rvflow.core.errors import InputError, suggest
from rvflow.core.files import PathLike
from rvflow.evaluation.mcs import McsOptions
from rvflow.evaluation.risk.backtest import backtests
from rvflow.evaluation.risk.options import CASE
from rvflow.exhibits.risk.backtests import Backtested, backtest_table, breach_figure, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

_POSITIONS = ("long", "short")


class Backtest:
    """VaR and ES, backtested on the models' common days. It shows as its table.

    Each table has a row a horizon, level, position and model, as in a study's `backtests/`.

    Attributes
    ----------
    coverage
        The `days` and `breaches`, how many were `expected`, their `rate`, and the Basel `zone`.
    tests
        Each `test` with its `statistic`, its exact or simulated `p_value`, and `p_asymptotic`.
        `note` says why one could not be run.
    mcs, loss_tests
        The mean quantile and Fissler-Ziegel losses with their model confidence sets, and the
        Diebold-Mariano and SPA tests of them against the benchmark.
    daily
        The `var`, `es` and `return` as they were understood, and whether each was a `breach`.
    notes
        How the signs and the level were read, and any warnings.

    Examples
    --------
    >>> import numpy as np, pandas as pd, rvflow
    >>> returns = pd.Series(np.random.default_rng(1).normal(size=1000))
    >>> result = rvflow.backtest(returns, var=returns * 0 - 1.96, level=0.025)
    >>> int(result.coverage["breaches"].item()) == int((returns < -1.96).sum())
    True
    """

    def __init__(
        self,
        tables: dict[str, pd.DataFrame],
        found: dict[str, pd.DataFrame],
        options: McsOptions,
        notes: list[str],
    ) -> None:
        self.coverage, self.tests = found["coverage"], found["tests"]
        self.mcs = found["mcs"].assign(included=found["mcs"]["p_value"] >= options.alpha)
        self.loss_tests, self.notes = found["loss_tests"], notes
        daily = pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)
        self.daily = daily.assign(breach=daily["return"] < daily["var"])
        labels = {name: name for name in tables}
        self._found = Backtested(
            self.coverage, self.tests, self.mcs, tables.__getitem__, labels, options
        )

    def table(self) -> Shown:
        """Return the table that a study's page has. `data` has its numbers."""
        table = backtest_table(self._found)
        note = " ".join([table.note, *self.notes])
        return Shown(replace(table, note=note), "Backtests of VaR and ES")

    def to_latex(self, path: PathLike | None = None, *, caption: str | None = None) -> str:
        """Return the table as a LaTeX float, and write it to `path` if one is given."""
        return self.table().to_latex("backtests", path, caption)

    def plot(
        self, model: str | None = None, *, level: float | None = None, horizon: int | None = None
    ) -> "Canvas":
        """Return a matplotlib figure of the returns against one model's VaR, breaches marked.

        By default it has the first model, level and horizon, with a panel for each position.
        """
        found = self._found
        if (model := model or next(iter(found.models))) not in found.models:
            raise InputError(f"there is no model '{model}'. {suggest(model, found.models)}")
        level = level and _level(level)
        cases = [c for c in found.cases if horizon in (None, c[0]) and level in (None, c[1])]
        if not cases:
            raise InputError(
                f"there is no such VaR, only {'; '.join(map(found.name, found.cases))}."
            )
        return drawn(
            lambda: breach_figure(found, model, [c for c in cases if c[:2] == cases[0][:2]])
        )

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def _level(given: Any) -> float:
    """Return the probability of a breach, given that or the confidence level."""
    if not isinstance(given, Real) or not 0 < float(given) < 1 or given == 0.5:
        raise InputError(
            f"`level` must be one probability, not {given!r}. Write 0.01 or 0.99 for the 99% VaR."
        )
    return round(min(float(given), 1 - float(given)), 12)


def _with_cases(name: str, table: pd.DataFrame, asked: dict[str, Any]) -> pd.DataFrame:
    """Give a table the columns of `CASE`. An argument selects from a column that it has."""
    if "level" not in table and asked["level"] is None:
        raise InputError("state the VaR's `level`: 0.01 or 0.99 for the 99% VaR.")
    table = table.reindex(columns=table.columns.union(["es"], sort=False))
    for column in ("return", "var", "es"):
        table[column] = numbers(table[column], f"`{column}` of '{name}'").to_numpy()
        if np.isinf(table[column]).any():
            raise InputError(f"`{column}` of '{name}' has an infinite value. Correct or empty it.")
    if "level" in table:
        table["level"] = table["level"].map(
            {x: _level(x) for x in table["level"].unique().tolist()}
        )
    if "position" not in table and asked["position"] == "short":
        table["return"] *= -1
    for column, default in (("horizon", 1), ("level", None), ("position", "long")):
        if column not in table:
            table[column] = default if asked[column] is None else asked[column]
        elif asked[column] is not None:
            if asked[column] not in (present := table[column].unique().tolist()):
                raise InputError(
                    f"'{name}' has no rows whose `{column}` is {asked[column]}, only "
                    f"{', '.join(map(str, present))}. Choose one, or leave `{column}` out."
                )
            table = table[table[column] == asked[column]]
    horizons = numbers(table["horizon"], "`horizon`")
    if not ((horizons >= 1) & (horizons % 1 == 0)).all():
        raise InputError("`horizon` must be a whole number of days, from 1.")
    if not table["position"].isin(_POSITIONS).all():
        raise InputError("`position` must be 'long' or 'short'.")
    table = table.astype({"horizon": int}).sort_index(kind="stable").reset_index(names="origin")
    if table.duplicated(["origin", *CASE]).any():
        raise InputError(
            f"'{name}' has several rows for one day. Pass one series and model at a time."
        )
    return table


def _as_returns(name: str, table: pd.DataFrame, positive_loss: bool | None) -> list[str]:
    """Change the sign of a VaR or an ES that is given as a positive loss, and return which."""
    changed = []
    for column, label in (("var", "VaR"), ("es", "ES")):
        positive = positive_loss
        if positive is None:
            positive = is_positive_loss(table[column], f"the {label} of '{name}'")
        if positive and table[column].count():
            table[column] *= -1
            changed.append(label)
    if (table["es"] > table["var"]).sum() > table["es"].count() / 2:
        raise InputError(f"the ES of '{name}' is a smaller loss than its VaR. Pass the VaR first.")
    return changed


def _same_returns(tables: Mapping[str, pd.DataFrame]) -> None:
    if len({table["origin"].dtype.kind for table in tables.values()}) > 1:
        raise InputError("some tables have dates, and some have none. Give dates to all.")
    both = pd.concat(
        {m: t.set_index(["origin", *CASE])["return"] for m, t in tables.items()}, axis=1
    )
    if ((both.max(axis=1) - both.min(axis=1)) > 0.01 * both.abs().mean().min()).any():
        raise InputError(
            "the tables differ in their returns on the same days. Date all alike, and put them in "
            "the same units."
        )


def backtest(
    returns: Any,
    var: Any = None,
    es: Any = None,
    level: float | None = None,
    *,
    horizon: int | None = None,
    position: str | None = None,
    positive_loss: bool | None = None,
    benchmark: str | None = None,
    mcs: Mapping[str, Any] | None = None,
    seed: int = 1,
    series: str = "",
) -> Backtest:
    """Backtest anyone's Value at Risk and Expected Shortfall, and compare several.

    Parameters
    ----------
    returns
        The realized returns. Or, alone, a table or CSV file with `return`, `var` and perhaps `es`,
        such as a study's risk file; a mapping of those by model; or a series' folder in `risk/`.
    var, es
        The forecasts, each dated as the return that it is for, and in the same units: an array or
        a Series, or for several models a DataFrame or a mapping. Series are matched by date, and
        arrays by position. A day that lacks a value is scored for no model, and is counted.
        Labels such as `VaR_99`, 0.01 or rugarch's `alpha(1%)` name one model's levels.
    level
        The probability of a breach, or the confidence level: 0.01 and 0.99 mean the same.
    horizon
        The days that each return spans, if there is a row for every day, so that they overlap.
    position
        `short` tests the upper tail of the returns. This, `level` and `horizon` select rows from a
        table that has such columns.
    positive_loss
        Whether VaR and ES are positive losses, and not negative returns. By default their signs
        tell, and the result's `notes` say so.
    benchmark
        The model that `loss_tests` refers to: by default `har`, else the first.
    mcs
        A study's keys of that name, such as `{"alpha": 0.05}`.
    seed, series
        They choose the random draws. With a config's seed and a series' name, the p-values are
        those of its study.

    Returns
    -------
    A `Backtest`, with the DataFrames `coverage`, `tests`, `mcs`, `loss_tests` and `daily`, and the
    methods `table`, `plot` and `to_latex`.

    References
    ----------
    Basel Committee (1996); Christoffersen (1998); Engle and Manganelli (2004); Kupiec (1995);
    McNeil and Frey (2000); Patton, Ziegel and Chen (2019). docs/risk.md gives each test's form,
    and its measured size and power.

    Examples
    --------
    >>> import numpy as np, rvflow
    >>> returns = np.random.default_rng(1).normal(size=1000)
    >>> result = rvflow.backtest(returns, {"right": 2.326, "low": 1.645}, level=0.99)
    >>> result.coverage[["model", "breaches", "expected"]]
       model  breaches  expected
    0  right        10      10.0
    1    low        51      10.0
    """
    if level is None and isinstance(es, Real) and not np.isscalar(var):
        es, level = None, float(es)  # backtest(returns, var, 0.01)
    if var is None and es is not None:
        raise InputError("an ES is tested on the days that breach its VaR. Pass `var` too.")
    options, level = checked(McsOptions, mcs or {}), plain(level)
    asked = {"level": None if level is None else _level(level), "horizon": plain(horizon)}
    asked["position"] = position
    given = from_tables(returns) if var is None else from_series(returns, var, es)
    if not given:
        raise InputError("pass at least one model's VaR.")
    tables = {name: _with_cases(name, table, asked) for name, table in given.items()}
    notes = []
    if level is not None and level > 0.5:
        notes.append(f"A level of {level:g} means breaches on {percent(1 - level)} of the days.")
    for name, table in tables.items():
        if changed := _as_returns(name, table, positive_loss):
            whose = f" of {name}" * (len(tables) > 1)
            verb = (
                "was read as a positive loss"
                if len(changed) == 1
                else "were read as positive losses"
            )
            notes.append(f"The {' and '.join(changed)}{whose} {verb}.")
    _same_returns(tables)
    har = next((name for name in tables if name.lower() == "har"), next(iter(tables)))
    if (benchmark := benchmark or har) not in tables:
        raise InputError(f"there is no model '{benchmark}'. {suggest(benchmark, tables)}")
    origins = pd.Index(pd.concat(table["origin"] for table in tables.values()).unique())
    found = (
        backtests(tables, origins, benchmark, options, plain(seed), series) if len(origins) else {}
    )
    if not found or not found["coverage"]["days"].any():
        raise InputError("no day has both a return and every model's VaR. Check their dates.")
    cautions = [
        f"'{name}': {text}"
        for name, table in tables.items()
        for case, rows in table.dropna(subset=["var", "return"]).groupby(CASE)
        for text in doubts(rows, int(case[0]))
    ]
    if lost := found["coverage"]["days_lost"].max():
        cautions.append(f"{lost:,} day(s) lack a return or some model's VaR, and are not scored.")
    warn(cautions := [*dict.fromkeys(cautions)])
    return Backtest(tables, found, options, notes + cautions)
