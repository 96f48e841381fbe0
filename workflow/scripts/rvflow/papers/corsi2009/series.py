"""A study's series as the paper sees it: returns, and volatility in annualised percent."""

from typing import Any

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.measures.names import is_variance
from rvflow.numerics.spectrum import autocorrelation
from rvflow.papers.corsi2009.returns import MONTH, summed

LEAST_MONTHS = 10
PLAUSIBLE = (1.0, 200.0)  # a median volatility; a wrong scale is off by a factor of 15 or more


def volatility(study: StudyResults, series: str) -> Floats:
    """Return the series' daily realized volatility."""
    target = study.target(series)
    if target.transform != "sqrt" or not is_variance(target.measure):
        raise Unavailable(
            f"The cascade models the square root of a variance, not {target.describe()}."
        )
    return study.sample(series).y


def daily_returns(study: StudyResults, series: str) -> Floats:
    """Return the series' returns on the days of `volatility`, NaN where one is missing."""
    measures = study.days(series).measures
    for name in ("return", "open_to_close"):
        if name in measures:
            returns = measures[name].to_numpy(dtype=float)
            months = summed(returns, MONTH)
            if len(months) >= LEAST_MONTHS and np.ptp(months):
                return returns
    raise Unavailable(
        f"It needs {LEAST_MONTHS} full months of daily returns, which {study.label(series)} lacks."
    )


def moments(x: Floats) -> dict[str, float]:
    """Return what the calibration is judged by."""
    acf = autocorrelation(x, MONTH)
    return {"Mean": x.mean(), "S.d.": x.std(), "ρ₁": acf[1], "ρ₂₂": acf[-1]}


def har(study: StudyResults) -> Any:
    """Return the study's HAR model."""
    if study.kind("har") != "har":
        raise Unavailable("It needs the study's model `har` to be a HAR.")
    return study.model("har")


def annualising_scales(study: StudyResults, series: str) -> tuple[float, float]:
    """Return the scales that annualise the series' squared percent, and its squared decimals."""
    periods = study.quality(series)["periods_per_year"]
    return periods, 1e4 * periods


def in_annual_percent(study: StudyResults, series: str) -> bool:
    """Say whether the target is a volatility in annualised percent, as its scale and size show."""
    target = study.target(series)
    scaled = target.transform == "sqrt" and target.scale in annualising_scales(study, series)
    return scaled and bool(PLAUSIBLE[0] <= np.median(study.sample(series).y) <= PLAUSIBLE[1])


def axis_label(study: StudyResults, series: str) -> str:
    """Return the name of the target, with its unit where that is known."""
    known = in_annual_percent(study, series)
    return "Volatility (% a year)" if known else study.target(series).describe()


def targets_note(study: StudyResults) -> str:
    """Return a sentence that says what is modelled of each series."""
    formulas = {study.label(series): study.target(series).describe() for series in study.series}
    if len(set(formulas.values())) == 1:
        return f"The target is {next(iter(formulas.values()))}."
    return f"The targets are {'; '.join(f'{y} for {label}' for label, y in formulas.items())}."
