"""The paper's series, models and parameters, and where a study has them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rvflow.core.target import Transform
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults

FAMILIES = {"I": "har", "II": "har_garch", "III": "har_nig", "IV": "har_garch_nig"}
LEGEND = "I is the Gaussian HAR, II adds GARCH, III has NIG errors, and IV has both."
SYMBOLS: dict[Transform, str] = {"sqrt": "√RV", "log": "ln RV"}
PANELS: dict[Transform, str] = {"sqrt": "Realized volatility", "log": "Log realized variance"}

QUARTICITIES = {"rq": "RQ", "qq": "RQQ", "tq": "RTQ"}
LJUNG_BOX_LAGS, ARCH_LAGS, GPH_POWER = 22, 5, 0.8

PARAMETERS = {
    "const": ("Mean", "const"),
    "beta_1": ("Mean", "day"),
    "beta_5": ("Mean", "week"),
    "beta_22": ("Mean", "month"),
    "nig_alpha": ("NIG", "α"),
    "nig_beta": ("NIG", "β"),
    "omega": ("Variance", "ω"),
    "garch": ("Variance", "garch"),
    "arch": ("Variance", "arch"),
}
"""Column headings, in the paper's order."""


class Specification(NamedTuple):
    """One of the eight models."""

    numeral: str
    transform: Transform

    @property
    def name(self) -> str:
        """Its name in the preset, such as `har_garch_log`."""
        return f"{FAMILIES[self.numeral]}_{self.transform}"

    @property
    def code(self) -> str:
        """Its name in the paper, such as `II_L`."""
        return f"{self.numeral}_{self.transform[0].upper()}"

    @property
    def row(self) -> tuple[str, str]:
        """Its panel and row in a table."""
        return PANELS[self.transform], self.numeral


def specifications(study: StudyResults, transform: Transform | None = None) -> list[Specification]:
    """Return those of the eight models, or of the four on one transform, that the study has."""
    wanted = [Specification(n, t) for t in PANELS for n in FAMILIES if transform in (None, t)]
    present = [one for one in wanted if one.name in study.models]
    if not present:
        raise Unavailable(f"It needs one of the models {', '.join(one.name for one in wanted)}.")
    return present


def scored(
    study: StudyResults, series: str, transform: Transform | None = None
) -> dict[Specification, pd.DataFrame]:
    """Return each model's one-day forecasts whose outcome is known."""
    if 1 not in study.horizons:
        raise Unavailable("It needs the horizon 1, which the study does not have.")
    tables = {}
    for one in specifications(study, transform):
        table = study.forecasts(series, one.name)
        if "pit" not in table:
            raise Unavailable(f"It needs a density from '{one.name}': set `density: true` there.")
        tables[one] = table[(table["horizon"] == 1) & table["actual"].notna()]
        if len(tables[one]) < 30:
            raise Unavailable(f"It needs 30 forecasts with an outcome, not {len(tables[one])}.")
    return tables


def on_common_days(tables: dict[Specification, pd.DataFrame], name: str) -> pd.DataFrame:
    """Return one column of each model, on the days on which every model has a density."""
    columns = pd.DataFrame({one.code: table[name].to_numpy() for one, table in tables.items()})
    common = np.isfinite([table["log_score"] for table in tables.values()]).all(axis=0)
    if (days := common.sum()) < 30:
        raise Unavailable(f"It needs 30 days on which every model has a density, not {days}.")
    return columns[common]


def with_own_volatility(study: StudyResults, series: str, transform: Transform) -> pd.DataFrame:
    """Return √RV with its measures (13) to (15), or ln RV with (17) to (19), if there are any."""
    days, symbol = study.days(series), SYMBOLS[transform]
    target, measures = days.target, days.measures
    prefix, unit = ("vov_", np.sqrt(target.scale)) if transform == "sqrt" else ("vov_log_", 1.0)
    table = pd.DataFrame({symbol: days.sample(transform).y}, measures.index)
    for name, label in QUARTICITIES.items() if target.measure == "rv" else ():
        values = measures.get(prefix + name)
        if values is not None and values.count() > 100 and values.nunique() > 1:
            table[f"SD of {symbol}, {label}"] = unit * values
    return table


def described(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the series of Table 1: √RV and ln RV, and then their volatilities."""
    table = pd.concat([with_own_volatility(study, series, t) for t in SYMBOLS], axis=1)
    return table[sorted(table, key=lambda name: name not in SYMBOLS.values())]


def formula(study: StudyResults, series: str, transform: Transform) -> str:
    """Return what a model on this transform is fitted to, such as `√(10,000 × rv)`."""
    return study.target(series).with_transform(transform).describe()


def decimals(study: StudyResults, series: str) -> int | None:
    """Return the paper's four decimals where they suit the units, as they do daily percent."""
    return 4 if 0.1 < np.median(study.days(series).sample("sqrt").y) < 100 else None
