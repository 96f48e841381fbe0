"""What Corsi (2009) estimates beyond a study: Tables 3 and 4, his ARFIMA, and the cascade."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from rvflow.exhibits.items import Unavailable
from rvflow.exhibits.study import StudyResults
from rvflow.forecasting.entry import Entry
from rvflow.forecasting.walk import walk
from rvflow.models.arfima.model import Arfima
from rvflow.models.har.linear import LinearModel
from rvflow.models.har.model import Ar
from rvflow.numerics.lags import har_to_ar
from rvflow.papers.analysis import by_model, stream
from rvflow.papers.corsi2009.cascade import Path, calibrate, draw
from rvflow.papers.corsi2009.returns import kurtoses
from rvflow.papers.corsi2009.series import har, moments, volatility


def restrictions(study: StudyResults, series: str) -> dict[str, Any]:
    """Test HAR against the autoregression that nests it, on the same days.

    The criteria are per day: ln(SSR/n) + 2k/n and ln(SSR/n) + k ln(n)/n, with k coefficients.
    """
    from scipy.linalg import null_space
    from scipy.special import chdtrc, fdtrc, fdtri

    model, sample = har(study), study.sample(series, "har")
    order = model.lags[-1]
    if model.regressors or model.weights != "equal" or not len(model.lags) < order <= 250:
        raise Unavailable("It needs an unweighted HAR that restricts an AR of up to 250 lags.")
    restricted = model.regression(sample)
    ar = Ar(p=order, newey_west_lags=model.newey_west_lags).regression(sample)
    n, equalities = ar.nobs, null_space(har_to_ar(model.lags)).T
    degrees = len(equalities), n - len(ar.params)
    f = (restricted.sigma2 / ar.sigma2 - 1) * degrees[1] / degrees[0]
    gaps = equalities @ ar.params[1:]
    wald = gaps @ np.linalg.solve(equalities @ ar.covariance[1:, 1:] @ equalities.T, gaps)
    result = {
        "F-test": {"F": f, "1% value": fdtri(*degrees, 0.99), "p": fdtrc(*degrees, f)},
        "Wald": {"p": chdtrc(degrees[0], wald)},
    }
    for criterion, penalty in (("AIC", 2.0), ("BIC", np.log(n))):
        result[criterion] = {
            name: np.log(fit.sigma2) + penalty * len(fit.params) / n
            for name, fit in ((f"AR({order})", ar), ("HAR", restricted))
        }
    return result


def in_sample(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the one-day errors of the full-sample fits that are on the target's scale."""
    errors = {}
    for name in study.models:
        model, sample = study.model(name), study.sample(series, name)
        if sample.target != study.target(series) or not study.fit(series, name).params:
            continue
        if isinstance(model, LinearModel):
            errors[name] = model.regression(sample).residuals
        elif isinstance(model, Arfima):
            errors[name] = model.residuals(sample, study.fit(series, name).params)
    if not errors:
        raise Unavailable("It needs an AR, HAR or ARFIMA model on the target's scale.")
    dates = study.dates(series)
    return by_model({name: pd.DataFrame({"residual": e}, dates) for name, e in errors.items()})


def look_ahead(study: StudyResults, series: str) -> pd.DataFrame:
    """Forecast with each two-step ARFIMA as the paper does: with d from the whole sample."""
    tables = {}
    for name in study.models if study.options.look_ahead else ():
        model, params = study.model(name), study.fit(series, name).params
        if isinstance(model, Arfima) and model.method == "two_step" and model.d is None and params:
            options = model.settings() | {"d": params["d"]}
            options.pop("bandwidth", None)
            fixed = Entry(Arfima(**options), study.entry(name).transform)
            walked = walk(fixed, study.days(series), study.config.walk_scheme(), False)
            tables[name] = walked.forecasts.set_index("origin")
    if not tables:
        raise Unavailable("It needs the option `look_ahead`, and a two-step ARFIMA.")
    return by_model(tables)


@lru_cache(maxsize=4)
def _calibrated(study: StudyResults, series: str) -> Path:
    actual = volatility(study, series)
    draws = draw(study.options, stream(study, "cascade", series))
    return calibrate(study.options, draws, actual.mean(), actual.std())


def calibration(study: StudyResults, series: str) -> dict[str, Any]:
    """Return the intercept and noise of the cascade that matches the series, and what it gives."""
    path = _calibrated(study, series)
    settings = {"c": path.intercept, "noise": path.noise, "cut": path.truncated}
    return settings | {"moments": moments(path.volatility), "kurtosis": kurtoses(path.returns)}


def cascade(study: StudyResults, series: str) -> pd.DataFrame:
    """Return the simulated days of that cascade."""
    path = _calibrated(study, series)
    return pd.DataFrame({"return": path.returns, "volatility": path.volatility})


ANALYSES = {
    restrictions: "series",
    in_sample: "series",
    look_ahead: "series",
    calibration: "series",
    cascade: "detailed",
}
