"""Tables 5 to 7: the full-sample estimates (section 5.1), and the level that they imply."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, Unavailable, exhibit
from rvflow.exhibits.render.figures import GREY, INK, legend_above, panels
from rvflow.exhibits.study import StudyResults
from rvflow.models.base import Fit
from rvflow.papers.varneskov_perron2011.names import (
    NO_FIRST_RESIDUAL,
    main_model,
    other_maxima,
    printed_in,
    symbol,
)

SHORTER = "without the sample's last day"
NO_ERROR = "Our estimate is on a bound or not identified, so it has no standard error."
UNSCALED = "the Hessian of the sum of squares, not divided by 2σ²"
_ORDER = ["α", "d", "φ", "θ", "p/T", "σ(η)", "σ(ε)"]


def _distinct_fits(study: StudyResults, series: str) -> Iterator[tuple[str, Fit]]:
    """Yield each model and its fit, with σ for σ² and HAR's errors from maximum likelihood.

    Models that differ only in how they forecast share one.
    """
    seen, hars = [], study.analysis("har_estimates", series)
    for name in study.models:
        fit = study.fit(series, name)
        if not fit.params or fit.params in seen:
            continue
        seen.append(fit.params)
        params = dict(fit.params)
        errors = dict(hars.get(name, {}).get("std_errors", fit.std_errors))
        if "sigma2" in params:
            params["sigma_eps"] = sigma = np.sqrt(params.pop("sigma2"))
            errors["sigma_eps"] = errors.pop("sigma2") / (2 * sigma)
        yield name, replace(fit, params=params, std_errors=errors)


def _title(label: str) -> str:
    return label.removesuffix(", direct").removesuffix(", iterated")


def _statistics(study: StudyResults, series: str, name: str, fit: Fit) -> Iterator[Statistic]:
    model = study.model(name)
    label, audited = _title(model.label()), partial(Statistic, source=printed_in(study, series)[0])
    for key, value in fit.params.items():
        yield audited(series, f"{label} {key}", value)
        error = fit.std_errors.get(key, np.nan)
        note = "" if np.isfinite(error) else NO_ERROR
        yield audited(series, f"{label} {key} s.e.", error, note=note)
    if not study.options.variants:
        return
    variants = other_maxima(fit)
    if har := study.analysis("har_estimates", series).get(name):
        variants[SHORTER] = har["without_last_day"]
    if css := study.analysis("arfima_estimates", series).get(name):
        variants[NO_FIRST_RESIDUAL] = css
        for key in css:
            error = fit.std_errors.get(key, np.nan) / (np.sqrt(2) * fit.params["sigma_eps"])
            yield audited(series, f"{label} {key} s.e.", error, variant=UNSCALED)
    for variant, params in variants.items():
        for key in sorted(params.keys() & fit.params.keys()):
            yield audited(series, f"{label} {key}", params[key], variant=variant)


def _findings(study: StudyResults, series: str, fits: dict[str, Fit]) -> Iterator[Finding]:
    if not {"rls_arfima", "arfima"} <= set(fits) or "shift_prob" not in fits["rls_arfima"].params:
        return
    both, prob = fits["rls_arfima"].params, fits["rls_arfima"].params["shift_prob"]
    if prob * fits["rls_arfima"].nobs < 0.5:
        shifts = "no distinct level shift"
    elif prob > 0.5:
        shifts = "a level that moves on most days"
    else:
        shifts = f"a level shift every {1 / prob:,.0f} days"
        if not prob > 1.96 * fits["rls_arfima"].std_errors.get("shift_prob", 0):
            shifts += ", but their probability is not significant"
    yield Finding(
        f"{study.label(series)}: {study.model_label('rls_arfima')} finds {shifts}. The estimate "
        f"of d is {both['d']:.2f} when shifts are allowed, and {fits['arfima'].params['d']:.2f} "
        "when they are not."
    )


@exhibit("table5_to_7", "Full-sample estimates", per_series=True, source="Tables 5 to 7")
def table5_to_7(study: StudyResults, series: str) -> Iterator[Item]:
    """Set the models' estimates side by side."""
    fits = dict(_distinct_fits(study, series))
    if not fits:
        raise Unavailable("No model of the study has estimates.")
    titles = [_title(study.model_label(name)) for name in fits]
    titles = titles if len(set(titles)) == len(fits) else [study.model_label(k) for k in fits]
    values, errors = {}, {}
    for title, (name, fit) in zip(titles, fits.items(), strict=True):
        yield from _statistics(study, series, name, fit)
        values[title] = {symbol(key): value for key, value in fit.params.items()}
        errors[title] = {symbol(key): value for key, value in fit.std_errors.items()}
    yield from _findings(study, series, fits)
    data = pd.DataFrame(values, dtype=object)
    data = data.loc[sorted(data.index, key=lambda row: [*_ORDER, row].index(row))]
    data.loc["Log-likelihood"] = [fit.loglik for fit in fits.values()]
    data.loc["Observations"] = [fit.nobs for fit in fits.values()]
    decimals = pd.DataFrame(4, data.index, data.columns)
    decimals.loc["Log-likelihood"] = 1
    yield Table(
        data.rename_axis("Parameter"),
        f"The series is {study.target(series).describe()}. Standard errors, in parentheses, are "
        "those of maximum likelihood; a parameter on a bound has none. p/T is the daily "
        "probability of a level shift, and σ(η) its size. The MA polynomial is 1 − θL. α is the "
        "mean of an ARFIMA model and the intercept of HAR. Log-likelihoods on different numbers of "
        "observations cannot be compared.",
        decimals=decimals,
        errors=pd.DataFrame(errors),
    )


@exhibit("level_shifts", "The filtered level and shift probabilities", per_series=True)
def level_shifts(study: StudyResults, series: str) -> Iterator[Item]:
    """Draw what the filter makes of each day."""
    name, path = main_model(study), study.analysis("levels", series)
    dates, sample = study.dates(series), study.sample(series, name)
    canvas, ((top,), (bottom,)) = panels(2, 1, height=4.2, sharex=True, height_ratios=[2.2, 1])
    top.plot(dates, sample.y, color=GREY, linewidth=0.3, label="Series")
    top.plot(dates, path["level"], color=INK, linestyle="-", linewidth=0.7, label="Filtered level")
    top.set_ylabel(sample.target.describe())
    legend_above(top)
    bottom.plot(dates, path["shift_prob"], color=INK, linewidth=0.5)
    bottom.set(ylabel="Probability of a shift", ylim=(0, 1.02), xlabel="Date")
    yield Figure(
        canvas,
        f"{study.model_label(name)} with its full-sample estimates. The level and the probability "
        "of a shift on each day use the data up to that day, so an outlier can look like a shift "
        "until the next day.",
    )
