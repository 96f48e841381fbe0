"""Full-sample estimates beyond the study's fits: of d, of HAR and of the level, and tests of d."""

from typing import Any

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.numerics.memory import gph, local_whittle
from rvflow.numerics.ols import ols
from rvflow.numerics.polynomials import fractional_difference
from rvflow.numerics.spectrum import periodogram
from rvflow.papers.varneskov_perron2011.analyses.css import without_first_residual
from rvflow.papers.varneskov_perron2011.names import QU_TRIMMING, TESTED, WIDE, main_model


def bandwidth(days: int, power: float) -> int:
    """Return [T^power], at most the number of Fourier frequencies."""
    return min(int(days**power + 1e-9), days // 2)


def perron_qu(x: Floats, m_a: int, m_b: int) -> float:
    """Return S_d = √(24 m_a / π²) (d̂_a − d̂_b), from GPH estimates on m_a < m_b frequencies.

    It tends to N(0, 1) under long memory. Level shifts raise d̂_a, so large values reject
    (Perron and Qu 2010; Varneskov and Perron 2011, section 2.3.2).
    """
    return float(np.sqrt(24 * m_a) / np.pi * (gph(x, m_a)[0] - gph(x, m_b)[0]))


def qu(x: Floats, m: int) -> float:
    """Return Qu's (2011) statistic, which is large if the long memory is spurious.

    W = max over k ≥ εm of |Σ_{j≤k} v_j (I_j λ_j^{2d} / G − 1)| / √Σ v_j², where v_j is the demeaned
    log frequency, and d and G are the local Whittle estimates on m frequencies.
    """
    omega, power = (values[:m] for values in periodogram(x))
    v = np.log(omega) - np.log(omega).mean()
    whitened = power * np.exp(2 * local_whittle(x, m)[0] * v)
    sums = np.cumsum(v * (whitened / whitened.mean() - 1))
    first = max(int(QU_TRIMMING * len(v)), 1)
    return float(np.abs(sums[first - 1 :]).max() / np.sqrt(v @ v))


def exact_local_whittle(x: Floats, m: int) -> tuple[float, float]:
    """Return the estimate of Shimotsu and Phillips (2005), valid for d ≥ 0.5 too, and its error.

    d minimises ln mean I_{Δ^d (x − μ)}(λ_j) − 2d mean ln λ_j over [−0.5, 2]. As in Shimotsu (2010),
    μ moves from the sample mean at d ≤ 1/2 to the first value at d ≥ 3/4.
    """
    from scipy.optimize import minimize_scalar

    logs = np.log(periodogram(x)[0][:m])

    def objective(d: float) -> float:
        weight = (1 + np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2
        differenced = fractional_difference(x - weight * x.mean() - (1 - weight) * x[0], d)
        return float(np.log(periodogram(differenced)[1][:m].mean()) - 2 * d * logs.mean())

    grid = np.linspace(-0.5, 2, 26)  # the objective can have several minima
    at = int(np.argmin([objective(d) for d in grid]))
    bounds = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
    best = minimize_scalar(objective, bounds=bounds, method="bounded", options={"xatol": 1e-8})
    return float(best.x), float(0.5 / np.sqrt(len(logs)))


def memory(study: StudyResults, series: str) -> dict[str, Any]:
    """Return the estimates of d and the tests, and the curves of Figures 2 and 3."""
    y = study.sample(series).y
    m, least, narrow, wide = (bandwidth(len(y), power) for power in (TESTED, 1 / 3, 1 / 2, WIDE))
    estimators = {
        "GPH": gph,
        "Local Whittle": local_whittle,
        "Exact local Whittle": exact_local_whittle,
    }
    widths = np.unique(np.geomspace(8, wide, 200).round().astype(int))
    d, errors = np.array([gph(y, width) for width in widths]).T
    tested = list(range(least, narrow + 1))
    return {
        "m": m,
        "estimates": {name: estimate(y, m) for name, estimate in estimators.items()},
        "tests": {"Perron-Qu": perron_qu(y, narrow, wide), "Qu": qu(y, m)},
        "gph": {"m": widths, "d": d, "std_error": errors},
        "perron_qu": {"m": tested, "statistic": [perron_qu(y, width, wide) for width in tested]},
    }


def har_estimates(study: StudyResults, series: str) -> dict[str, Any]:
    """Fit each HAR without the last day, and give a plain one the errors of maximum likelihood."""
    found = {}
    for name in study.models:
        model, fit = study.model(name), study.fit(series, name)
        if study.kind(name) != "har" or not fit.params:
            continue
        sample = study.sample(series, name)
        found[name] = {"without_last_day": model.fit(sample.rows(0, len(sample.y) - 1)).params}
        if not model.regressors and model.weights == "equal":
            x = np.column_stack(list(model.design(sample).values()))
            slopes = ols(sample.y[1:], x[:-1]).std_errors
            variance = fit.params["sigma2"] * np.sqrt(2 / fit.nobs)
            found[name]["std_errors"] = dict(zip(fit.params, [*slopes, variance], strict=True))
    return found


def arfima_estimates(study: StudyResults, series: str) -> dict[str, Any]:
    """Fit each ARFIMA that is like the paper's once more, without the first residual."""
    if not study.options.variants:
        raise Unavailable("It needs the option `variants`.")
    found = {
        name: without_first_residual(
            study.model(name), study.sample(series, name).y, study.fit(series, name).params
        )
        for name in study.models
        if study.kind(name) == "arfima"
    }
    return {name: params for name, params in found.items() if params}


def levels(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the filtered level, and the probability of a shift, on each day."""
    name = main_model(study)
    params = study.fit(series, name).params
    if not params:
        raise Unavailable(f"{study.model_label(name)} could not be estimated.")
    level, prob = study.model(name).levels(study.sample(series, name), params)
    return pd.DataFrame({"date": study.dates(series), "level": level, "shift_prob": prob})
