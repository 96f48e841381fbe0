"""Table 3 and the leverage test: ARFIMA(1,d,1) with returns and volume, by exact ML."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from rvflow.exhibits.items import Finding, Item, Statistic, Table, exhibit
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, subscript
from rvflow.models.base import Fit

ONE_SIDED_5_PERCENT = -1.645
ON_A_BOUND = "Our estimate is on a bound or not identified, so it has no t-statistic."


def _symbols(lags: Sequence[int]) -> dict[str, str]:
    """Map the parameters to the paper's symbols."""
    symbols = {"d": "d", "phi_1": "α₁", "theta_1": "β₁"}
    for lag in lags:
        symbols[f"positive_return_{lag}_0"] = f"ζ{subscript(lag)}⁺"
        symbols[f"negative_return_{lag}_0"] = f"ζ{subscript(lag)}⁻"
    return symbols | {"log_volume_0_0": "λ₀"}


def _gaps_note(found: dict[str, Any]) -> str:
    gaps = found["days_left_out"]
    return f" Days without a regressor, left out of every fit: {gaps:,}." if gaps else ""


def _flag_note(fits: dict[str, Fit]) -> str:
    cases: dict[str, list[str]] = {}
    for case, fit in fits.items():
        for flag in fit.flags:
            at_edge = "stationarity bound" in flag
            text = "d is at the stationarity bound of 0.5, where its error is too small."
            cases.setdefault(text if at_edge else flag, []).append(case)
    return "".join(f" {'; '.join(where)}: {flag}" for flag, where in cases.items())


@exhibit("table3", "ARFIMA(1,d,1) estimates", per_series=True, source="Table 3")
def table3(study: StudyResults, series: str) -> Iterable[Item]:
    """Add signed returns and then volume, on a first part of the days and on all of them."""
    found, lags = study.analysis("arfima_fits", series), range(1, study.options.return_lags + 1)
    fits = {
        (f"Sample {name}", model): Fit(**fit)
        for name, sample in found["samples"].items()
        for model, fit in sample["fits"].items()
    }
    symbols = _symbols(lags)
    values, errors = (
        pd.DataFrame({case: getattr(fit, part) for case, fit in fits.items()})
        .reindex([name for name in symbols if any(name in fit.params for fit in fits.values())])
        .rename(index=symbols)
        for part in ("params", "std_errors")
    )
    values.loc["β₁"] *= -1
    ratios = values.abs() / errors
    values.loc["Log-likelihood"] = [fit.loglik for fit in fits.values()]
    values.loc["AIC/T"] = [2 * (len(fit.params) - fit.loglik) / fit.nobs for fit in fits.values()]
    spans = " ".join(
        f"Sample {name} runs from {sample['first']} to {sample['last']} ({sample['days']:,} days)."
        for name, sample in found["samples"].items()
    )
    lacking = [x.lower() for x in ("Returns", "Volume") if ("Sample I", f"+ {x}") not in fits]
    target = study.target(series).describe()
    decimals = pd.DataFrame(3, values.index, values.columns)
    decimals.loc["Log-likelihood"] = 1
    yield Table(
        values,
        f"(1 − α₁B)(1 − B)^d (y − μ − π′x) = (1 + β₁B) ε for y = {target}, by exact maximum "
        "likelihood with d ≥ 0. ζ⁺ and ζ⁻ belong to the sizes of positive and negative lagged "
        "returns, and λ₀ to the same day's log volume, which explains but cannot forecast. "
        "Standard errors are in parentheses. Each column is the highest maximum found; where α₁ is "
        f"near 1, it carries memory that d would otherwise show. {spans}"
        + (f" The series has no usable {' or '.join(lacking)}." if lacking else "")
        + _gaps_note(found)
        + _flag_note({", ".join(case): fit for case, fit in fits.items()}),
        decimals=decimals,
        errors=errors,
    )
    for (sample, model), column in values.items():
        for symbol, value in column.dropna().items():
            yield Statistic(series, f"{sample}, {model}: {symbol}", value)
            if symbol in ratios.index:
                t = ratios.loc[symbol, (sample, model)]
                note = ON_A_BOUND if pd.isna(t) else ""
                yield Statistic(series, f"{sample}, {model}: t of {symbol}", t, note=note)


@exhibit("leverage", "The leverage effect", per_series=True, source="Footnote 15")
def leverage(study: StudyResults, series: str) -> Iterable[Item]:
    """Test whether the signed return matters, given the absolute return (section 3.2)."""
    found, lags = study.analysis("leverage", series), range(1, study.options.leverage_lags + 1)
    fit = Fit(**found["fit"])
    columns = {"Return": "return", "Absolute return": "abs_return"}
    values, errors = (
        pd.DataFrame(
            {title: [part[f"{name}_{lag}_0"] for lag in lags] for title, name in columns.items()},
            index=pd.Index(map(str, lags), name="Lag"),
        )
        for part in (fit.params, fit.std_errors)
    )
    t = values["Return"] / errors["Return"]
    present = t < ONE_SIDED_5_PERCENT
    yield Table(
        values.assign(**{"t of the return": t}),
        f"Coefficients in an ARFIMA(1,d,1) of {study.target(series).describe()} on {fit.nobs:,} "
        f"days, with d = {fit.params['d']:.3f}; standard errors are in parentheses. There is "
        "leverage at a lag if the signed return's coefficient is negative, given the absolute "
        f"return: bold marks a one-sided test at 5%.{_gaps_note(found)}"
        + _flag_note({"Flag": fit}),
        errors=errors,
        bold=present.to_frame("t of the return"),
    )
    if t.notna().all():
        found_at = list(present.index[present])
        where = f"lag{'s' * (len(found_at) > 1)} {listed(found_at)}" if found_at else "no lag"
        where = "every lag" if present.all() and len(lags) > 1 else where
        yield Finding(
            f"{study.label(series)}: with returns up to lag {lags[-1]} in the model, the leverage "
            f"effect is significant at {where}."
        )
    for lag in t.dropna().index:
        yield Statistic(series, f"signed return, lag {lag}", values.loc[lag, "Return"])
        yield Statistic(series, f"t of signed return, lag {lag}", abs(t[lag]))
