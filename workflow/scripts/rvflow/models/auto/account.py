"""What `auto` says of itself: what it used, its estimates, and its outlook from the last day."""

from collections import defaultdict
from typing import Any

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.measures.calendar.ahead import EVENT, UNKNOWN, WEEKDAYS
from rvflow.models.auto.intervals import error_quantiles
from rvflow.models.auto.regression import GUESS_ROWS, GUESSED_RATIO, STEP, Regressions
from rvflow.models.auto.season import words
from rvflow.models.auto.terms import CONSTANT, MEMORY
from rvflow.models.base import Fit, named

FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
_RATIOS = {
    "late_share": "the late share of RV",
    "downside": "semivariances",
    "quarticity": "quarticity",
    "evenness": "the mean absolute return",
    "bipower": "bipower variation",
}


def _active(fits: Regressions) -> list[str]:
    """Return the coefficients whose regressors are not zero throughout."""
    today = {name for name, x in fits.dummies.items() if x[:, 0].any()}
    return [name for name, term in fits.tomorrow.items() if term.values.any() or name in today]


def used(fits: Regressions) -> list[str]:
    """Return, in words, what the forecasts draw on."""

    def kind(name: str) -> str:
        if name in fits.dummies and not name.startswith(EVENT):
            days = {"first_friday": "weekdays", "year_end": "the year's end"}
            return "weekdays" if name in WEEKDAYS else days.get(name, "holidays")
        return _RATIOS.get(name.rpartition("_")[0], fits.tomorrow[name].source)

    kinds = [kind(name) for name in _active(fits) if not name.startswith(UNKNOWN)]
    return [words for words in dict.fromkeys(kinds) if words != CONSTANT]


def counts(fits: Regressions) -> dict[str, Any]:
    """Count the days on which a value was clipped, replaced or missing."""
    series, design = fits.series, fits.design
    return {
        "clipped_days": int(series.clipped.sum()),
        "replaced_days": int(series.replaced.sum()),
        "capped_errors": int((fits.errors[:, 0] > fits.largest_error[:, 0]).sum()),
        "clipped_regressors": {name: int(days.sum()) for name, days in design.clipped.items()},
        "missing_regressors": {name: int(days.sum()) for name, days in design.missing.items()},
    }


def estimates(fits: Regressions, further: list[str]) -> Fit:
    """Return the one-day regression of the last row, with White's errors for its ridge.

    A dummy of the calendar has no standard error, since its effect comes from two regressions.
    """
    ridge, outcomes = fits.band(1).ridge, fits.outcomes(1)[:-1]
    inverse = ridge.last_inverse()
    x, weights = ridge.x[:-1], ridge.weights[:-1]
    residuals = outcomes - np.einsum("si,ij,j->s", x, inverse, (weights * outcomes).dot(x))
    influence = np.einsum("s,si,ij->sj", weights * residuals, x, inverse)
    errors = named(fits.tomorrow, np.sqrt((influence**2).sum(axis=0)))
    errors |= dict.fromkeys(fits.dummies, np.nan)
    names, slopes = _active(fits), fits.coefficients()
    params = {name: float(slopes[name][-1]) for name in names}
    params["sigma2"] = float(np.average(residuals**2, weights=weights))
    details: dict[str, Any] = {"used": used(fits), "week": fits.design.week, "history": "all"}
    details |= {"transform": "log" if fits.series.in_logs else "none"} | (counted := counts(fits))
    sentences = {
        "Days clipped as far out of line": counted["clipped_days"],
        "Days replaced as absurd": counted["replaced_days"],
        **{f"Days without a usable {k}": counted["missing_regressors"][k] for k in further},
    }
    flags = [f"{what}: {count:,}." for what, count in sentences.items() if count]
    unused = [name for name in further if name not in details["used"]]
    flags += [f"{name} is constant or has too few values, so it is not used." for name in unused]
    std_errors = {name: errors.get(name, np.nan) for name in params}
    return Fit(params, std_errors, np.nan, len(residuals), True, flags, details)


def drivers(fits: Regressions) -> dict[str, float]:
    """Split the logarithm of the last forecast of tomorrow's x by what moves it.

    What is left over is the usual level: the anchor, the constants, the errors' mean and the
    small share of the smoother.
    """
    ridge, slopes = fits.band(1).ridge, np.array([b[-1] for b in fits.coefficients().values()])
    ratios = fits.ratios[:, 0]
    excess = np.nan_to_num(ratios / ridge.mean(ratios, GUESSED_RATIO, GUESS_ROWS) - 1)
    slopes += STEP * (ridge.last_inverse() * ridge.moments(excess)[-1]).sum(axis=1)
    parts: dict[str, float] = defaultdict(float)
    for term, slope in zip(fits.tomorrow.values(), slopes, strict=True):
        if term.source != CONSTANT and term.values[-1]:
            parts[term.source] += float(slope * term.values[-1])
    return dict(sorted(parts.items(), key=lambda part: -abs(part[1])))


def outlook(fits: Regressions, days: int) -> dict[str, Any]:
    """Return the path of x from the last day, its quantiles, and what moves its first day.

    `usual` times the product of 1 + `effect` is that day's forecast. On the level, effects have
    no such form, and none is given.
    """
    series = fits.series

    def back(y: Floats) -> Floats:
        return np.exp(y) if series.in_logs else y * series.unit

    centre = fits.mean[-1, :days]
    fan = [
        error_quantiles(fits.errors[:, k], fits.band(k + 1), k + 1, FAN, True) for k in range(days)
    ]
    path = {"mean": back(centre + (fits.correction[-1, :days] if series.in_logs else 0))}
    path |= {
        f"q{round(100 * q):02d}": back(centre + e)
        for q, e in zip(FAN, np.array(fan).T, strict=True)
    }
    parts = drivers(fits) if series.in_logs else {}
    due = {
        words(name) for name, x in fits.dummies.items() if name.startswith(EVENT) and x[-1, 1] >= 1
    }
    return {
        "path": path,
        "usual": path["mean"][0] / np.exp(sum(parts.values())),
        "drivers": [
            {
                "name": name,
                "effect": float(np.expm1(x)),
                "own_past": name == MEMORY,
                "event": name in due,
            }
            for name, x in parts.items()
        ],
        "used": used(fits),
        "doubts": ["far out of line"] * bool(series.clipped[-1] | series.replaced[-1])
        + [f"no {name}" for name, days in fits.design.missing.items() if days[-1]],
    }
