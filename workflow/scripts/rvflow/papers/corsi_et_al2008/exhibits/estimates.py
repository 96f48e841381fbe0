"""Table 2 and Figures 4 to 7: the full-sample estimates, and their residuals."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rvflow.core.arrays import Floats
from rvflow.evaluation.moments import kernel_density
from rvflow.exhibits.items import Figure, Finding, Item, Statistic, Table, Unavailable, exhibit
from rvflow.exhibits.render.figures import BLUE, INK, panels
from rvflow.exhibits.scores import grouped, of_each_model
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import subscript
from rvflow.models.base import Fit
from rvflow.models.har_garch.nig import StandardNig
from rvflow.papers.corsi_et_al2008 import specifications as paper
from rvflow.papers.corsi_et_al2008.exhibits.descriptive import BAND_NOTE, correlograms
from rvflow.papers.numbered import numbered

Values = dict[str, float]
_CRITERIA = "AIC = −2 ln L + 2k and BIC = −2 ln L + k ln n."
_FLAGGED = "† marks a fit on a bound or otherwise flagged: see the table of flags."


def _criteria(fit: Fit) -> Values:
    deviance, size = -2 * fit.loglik, len(fit.params)
    return {"AIC": deviance + 2 * size, "BIC": deviance + size * np.log(fit.nobs)}


def _statistics(series: str, code: str, values: Values, errors: Values) -> Iterable[Statistic]:
    for name, value in values.items():
        yield Statistic(series, f"{code}: {name}", value)
    for name, error in errors.items():
        yield Statistic(series, f"{code}: standard error of {name}", error)


def _with_omega(values: Values) -> Values:
    return {"omega" if name == "sigma2" else name: value for name, value in values.items()}


def _frame(rows: dict[Any, Values]) -> pd.DataFrame:
    """Return the rows under grouped headings. Further lags follow the paper's columns."""
    table = pd.DataFrame(rows).T
    rank = {name: i for i, name in enumerate(paper.PARAMETERS)}
    table = table[sorted(table, key=lambda name: (name in ("AIC", "BIC"), rank.get(name, 99)))]
    table.columns = pd.MultiIndex.from_tuples([paper.PARAMETERS.get(k, ("", k)) for k in table])
    return table.rename_axis(["", "Model"])


@exhibit("table2", "Estimates of the HAR models", per_series=True, source="Table 2")
def table2(study: StudyResults, series: str) -> Iterable[Item]:
    """Set out models I to IV on both transforms."""
    fits = {one: study.fit(series, one.name) for one in paper.specifications(study)}
    values = {one.row: _with_omega(fit.params) | _criteria(fit) for one, fit in fits.items()}
    errors = {one.row: _with_omega(fit.std_errors) for one, fit in fits.items()}
    data = _frame(values)
    marks = pd.DataFrame("", data.index, data.columns)
    marks["", "BIC"] = ["†" if fit.flags else "" for fit in fits.values()]
    places = paper.decimals(study, series)
    yield Table(
        data,
        f"Maximum likelihood on {paper.formula(study, series, 'sqrt')} and "
        f"{paper.formula(study, series, 'log')}, {next(iter(fits.values())).nobs:,} days after "
        f"lags. {paper.LEGEND} garch is the coefficient on the last variance and arch that on the "
        "last squared error; without them, ω is the variance. Standard errors are in parentheses: "
        "Newey-West for I, and for the others from the Hessian unless the model sets "
        f"covariance: robust. {_CRITERIA} They compare only within a panel."
        + (f" {_FLAGGED}" if any(fit.flags for fit in fits.values()) else ""),
        dict.fromkeys(data, places)
        | {paper.PARAMETERS["omega"]: places and places + 1, ("", "AIC"): 0, ("", "BIC"): 0},
        errors=_frame(errors),
        marks=marks,
    )
    for one in fits:
        yield from _statistics(series, one.code, values[one.row], errors[one.row])
    verdicts = []
    for transform, symbol in paper.SYMBOLS.items():
        bic = {one.numeral: values[one.row]["BIC"] for one in fits if one.transform == transform}
        ranked = pd.Series(bic, dtype=float).dropna().sort_values()
        if len(ranked) > 1:
            lead = ranked.iloc[1] - ranked.iloc[0]
            verdicts.append(f"model {ranked.index[0]} for {symbol}, by {lead:,.0f} points")
    if verdicts:
        yield Finding(
            f"{study.label(series)}: BIC prefers {', and '.join(verdicts)}. The paper prefers "
            "model IV, which has GARCH and NIG errors, for both."
        )


def _with_psi(values: Values, sign: int) -> Values:
    return {
        name.replace("theta", "psi"): sign * value if name.startswith("theta") else value
        for name, value in values.items()
    }


def _symbol(name: str) -> str:
    stem, _, lag = name.partition("_")
    greek = {"mu": "μ", "psi": "ψ", "phi": "φ", "sigma2": "σ²"}
    return greek[stem] + subscript(lag) if stem in greek else name


@exhibit("table2_arfima", "Estimates of the ARFIMA model", per_series=True, source="Table 2")
def table2_arfima(study: StudyResults, series: str) -> Iterable[Item]:
    """Set out the ARFIMA model, with the paper's sign of the moving average, equation (20)."""
    fit, label = study.fit(series, "arfima"), study.model("arfima").label()
    values, errors = _with_psi(fit.params, -1) | _criteria(fit), _with_psi(fit.std_errors, 1)
    data = pd.DataFrame(values, [label]).rename(columns=_symbol)
    yield Table(
        data,
        f"Fitted to {study.sample(series, 'arfima').target.describe()}, {fit.nobs:,} days, which "
        "include those that the HAR models use as lags. The moving average is 1 + ψ₁B + …, so ψ "
        f"is −θ of the fit's file. Standard errors are in parentheses. {_CRITERIA} "
        + " ".join(fit.flags),
        dict.fromkeys(data, paper.decimals(study, series)) | {"AIC": 0, "BIC": 0},
        errors=pd.DataFrame(errors, [label]).rename(columns=_symbol),
    )
    yield from _statistics(series, "ARFIMA", values, errors)


def _tests(study: StudyResults, series: str, name: str) -> dict[str, Any]:
    """Return the tests on a model's residuals."""
    study.entry(name)
    tests = study.analysis("residual_tests", series)
    if name not in tests:
        raise Unavailable(f"It needs '{name}' to be a HAR or an ARFIMA whose estimation succeeded.")
    return tests[name]


def _residuals(study: StudyResults, series: str, name: str) -> pd.DataFrame:
    """Return a model's `error` and its `sd`, by date."""
    _tests(study, series, name)
    rows = of_each_model(study, "residuals", series)[name]
    return rows.set_index(pd.to_datetime(rows["date"]))


@exhibit("residual_tests", "Tests on the standardised residuals", per_series=True)
def residual_tests(study: StudyResults, series: str) -> Iterable[Item]:
    """Test each model's residuals for autocorrelation and for volatility clustering."""
    models = {one.row: one.name for one in paper.specifications(study)}
    if "arfima" in study.models and study.sample(series, "arfima").target.transform == "sqrt":
        models = {(paper.PANELS["sqrt"], "ARFIMA"): "arfima"} | models
    rows = {row: _tests(study, series, name)["standardised"] for row, name in models.items()}
    yield Table(
        grouped(rows).rename_axis(["", "Model"]),
        f"ε is the residual over its conditional standard deviation. {paper.LEGEND} Ljung-Box "
        f"tests have {paper.LJUNG_BOX_LAGS} lags and ARCH-LM has {paper.ARCH_LAGS}. The p-values "
        "are from χ² with as many degrees of freedom, with no allowance for estimated parameters.",
        {"Skewness": 2, "Kurtosis": 2, "Statistic": 1, "p": 3},
    )


def _distribution(
    axes: dict[str, Any],
    residuals: pd.DataFrame,
    name: str,
    logpdf: Callable[[Floats], Floats],
    quantile: Callable[[Floats], Floats],
) -> None:
    """Draw the quantile-quantile plot, and the densities on a linear and a logarithmic scale."""
    z = (residuals["error"] / residuals["sd"]).to_numpy()
    expected = quantile((np.arange(len(z)) + 0.5) / len(z))
    axes["q"].plot(expected, np.sort(z), "o", ms=1.5, color=INK)
    axes["q"].plot(expected[[0, -1]], expected[[0, -1]], color=BLUE, ls="-")
    axes["q"].set(title="Quantiles", xlabel=name, ylabel="Standardised residuals")
    spread = min(1.0, np.ptp(np.quantile(z, [0.25, 0.75])) / 1.34 / z.std()) or 1.0
    middle = np.quantile(z, [0.002, 0.998])
    ends = {"d": (min(middle[0], -3), max(middle[1], 3)), "l": (z.min() - 0.5, z.max() + 0.5)}
    for key, (low, high) in ends.items():
        grid = np.linspace(low, high, 500)
        axes[key].plot(grid, np.exp(logpdf(grid)), color=BLUE, ls="-", label=name)
        kernel = kernel_density(z, grid, 0.9 * spread)  # Silverman's rule
        axes[key].plot(grid, kernel, color=INK, ls=(0, (3, 1.2)), label="Kernel")
        axes[key].set_xlabel("Standardised residual")
    axes["d"].set(title="Density", ylim=(0, None))
    axes["d"].legend(handlelength=1.4, borderaxespad=0, loc="upper right")
    axes["l"].set(title="Density, log scale", yscale="log", ylim=(0.2 / len(z), 2))


def _mosaic(layout: str, height: float) -> tuple[Any, dict[str, Any]]:
    canvas, ((blank,),) = panels(height=height)
    blank.remove()
    return canvas, canvas.subplot_mosaic(layout)


def _gaussian(study: StudyResults, series: str, name: str) -> Iterable[Item]:
    """Show the clustering and the fat tails that a model with normal errors leaves."""
    found = _residuals(study, series, name)
    canvas, axes = _mosaic("tttttt;aaappp;qqddll", 5.8)
    axes["t"].plot(found["error"], lw=0.3)
    axes["t"].set(title="Residuals", ylabel=study.sample(series, name).target.describe())
    correlograms(axes["a"], axes["p"], found["error"].to_numpy() ** 2)
    axes["a"].set_title("Autocorrelation of their squares")
    axes["p"].set_title("Partial autocorrelation of their squares")
    _distribution(axes, found, "Normal", lambda x: -(x**2 + np.log(2 * np.pi)) / 2, ndtri)
    test = _tests(study, series, name)["ARCH-LM of the errors"]
    yield Figure(
        canvas,
        f"{study.model(name).label()} with normal errors. {BAND_NOTE} ARCH-LM with "
        f"{paper.ARCH_LAGS} lags is {test['Statistic']:,.1f} (p = {test['p']:.3f}).",
    )


def _nig(study: StudyResults, series: str, name: str) -> Iterable[Item]:
    """Show the fit of model IV."""
    found, params = _residuals(study, series, name), study.fit(series, name).params
    if "nig_alpha" not in params:
        raise Unavailable(f"The model named '{name}' has no NIG errors.")
    errors = StandardNig(params["nig_alpha"], params["nig_beta"])
    target = study.sample(series, name).target
    canvas, axes = _mosaic("ttt;qdl", 4.2)
    axes["t"].plot(found["sd"], lw=0.5)
    axes["t"].set(title="Conditional standard deviation, √h", ylabel=target.describe())
    _distribution(axes, found, "NIG", errors.logpdf, errors.quantile)
    yield Figure(
        canvas,
        f"{study.model(name).label()}. The standardized NIG has α = {errors.alpha:.3f} and "
        f"β = {errors.beta:.3f}.",
    )


figure4 = numbered("Figure 4", "Residuals of the ARFIMA model", _gaussian, "arfima")
figure5 = numbered("Figure 5", "Residuals of the Gaussian HAR model", _gaussian, "har_sqrt")
figure6 = numbered("Figure 6", "HAR-GARCH-NIG for realized volatility", _nig, "har_garch_nig_sqrt")
figure7 = numbered("Figure 7", "HAR-GARCH-NIG for log realized variance", _nig, "har_garch_nig_log")
