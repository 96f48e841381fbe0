"""Sections 3.2 and 3.3: the HAR estimates, and forecasts in sample and out of sample."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.evaluation.moments import mae, mincer_zarnowitz_r2, rmse
from rvflow.exhibits.items import (
    Figure,
    Finding,
    Item,
    Statistic,
    Table,
    Unavailable,
    exhibit,
    statistics,
)
from rvflow.exhibits.render.figures import BLUE, GREY, INK, legend_above, panels
from rvflow.exhibits.scores import grouped, of_each_model, series_index
from rvflow.exhibits.study import StudyResults
from rvflow.papers.corsi2009.series import (
    annualising_scales,
    axis_label,
    har,
    in_annual_percent,
    targets_note,
)
from rvflow.papers.wording import share

DAILY_SCALES = (252, 2_520_000)  # the preset's, from squared percent and from squared decimals
SYMBOLS = {"const": "c", "beta_1": "β₁", "beta_5": "β₅", "beta_22": "β₂₂"}
SPANS = {"beta_1": "Daily", "beta_5": "Weekly", "beta_22": "Monthly"}
SCORES = {"RMSE": rmse, "MAE": mae, "R²": mincer_zarnowitz_r2}
LEAST_DAYS = 10
AHEAD = ", look-ahead"
SCORES_NOTE = "R² is that of the Mincer-Zarnowitz regression of the outcome on the forecast."
AHEAD_NOTE = (
    " A row marked look-ahead takes d from the whole sample, as the paper does, so it is "
    "not out of sample and is never bold. The row above it estimates d in each window."
)


def _unit_warnings(study: StudyResults) -> Iterator[Finding]:
    for series in study.series:
        target, (percent, decimals) = study.target(series), annualising_scales(study, series)
        meant = target.transform == "sqrt" and target.scale in (*DAILY_SCALES, percent, decimals)
        if meant and not in_annual_percent(study, series):
            yield Finding(
                f"{study.label(series)}: {target.describe()} has the median "
                f"{np.median(study.sample(series).y):,.3g}, and is not in annualised percent. "
                f"Daily files keep their units: set the target's scale to {percent:g} for squared "
                f"percent, or {decimals:.0f} for squared decimals. Slopes, tests and R² do not "
                "depend on it.",
                warning=True,
            )


@exhibit("table2", "HAR estimates", source="Table 2")
def table2(study: StudyResults) -> Iterator[Item]:
    """Equation (8) by least squares, with Newey-West t-statistics."""
    model = har(study)
    rows, errors = {}, {}
    for series in study.series:
        fit, label = study.fit(series, "har"), study.label(series)
        estimates = pd.Series(fit.params).drop("sigma2")
        errors[label, "Estimate"] = pd.Series(fit.std_errors).drop("sigma2")
        ratios = estimates / errors[label, "Estimate"]
        summary = {"R²": fit.details["r_squared"], "Days": fit.nobs}
        rows[label, "Estimate"] = estimates.to_dict() | summary
        rows[label, "t-statistic"] = ratios.to_dict()
        for name in estimates.index:
            yield Statistic(series, name, estimates[name])
            yield Statistic(series, f"{name} t", ratios[name])
    yield from _unit_warnings(study)
    yield Table(
        pd.DataFrame(rows).T.rename(columns=SYMBOLS),
        "Least squares on the whole sample. Each slope belongs to the mean over as many past days "
        f"as its index. Newey-West standard errors with {model.newey_west_lags} lags are in "
        f"parentheses. {targets_note(study)}",
        decimals={"Days": 0},
        errors=pd.DataFrame(errors).T.rename(columns=SYMBOLS),
    )


def _restrictions(table: pd.DataFrame, prefers_har: pd.Series, order: int) -> str:
    plain, robust = (table[test, "p"] < 0.01 for test in ("F-test", "Wald"))
    what = f"the restrictions that turn an AR({order}) into HAR"
    if len(table) > 1:
        return (
            f"At 1%, the F-test rejects {what} for {share(plain)}. A test that is robust to "
            f"heteroskedasticity does so for {share(robust)}, and BIC prefers HAR for "
            f"{share(prefers_har)}."
        )
    tests = {
        (True, True): "both the F-test and a test that is robust to heteroskedasticity reject",
        (True, False): "the F-test, but not a test that is robust to heteroskedasticity, rejects",
        (False, True): "a test that is robust to heteroskedasticity, but not the F-test, rejects",
        (False, False): "neither the F-test nor one that is robust to heteroskedasticity rejects",
    }
    choice = "HAR" if prefers_har.all() else f"the AR({order})"
    return (
        f"{table.index[0]}: at 1%, {tests[plain.all(), robust.all()]} {what}. BIC prefers {choice}."
    )


@exhibit("table3", "HAR against the unrestricted autoregression", source="Table 3")
def table3(study: StudyResults) -> Iterator[Item]:
    """The F-test and information criteria, and a test that allows heteroskedasticity."""
    model = har(study)
    order = model.lags[-1]
    table = grouped({series: study.analysis("restrictions", series) for series in study.series})
    for series, row in table.iterrows():
        yield from (Statistic(series, " ".join(column), value) for column, value in row.items())
    table.index = series_index(study)
    criteria = [table[[name]] for name in ("AIC", "BIC")]
    best = pd.concat([part.eq(part.min(axis=1), axis=0) for part in criteria], axis=1)
    yield Finding(_restrictions(table, best["BIC", "HAR"], order))
    yield Table(
        table,
        f"Tests of the {order - len(model.lags)} restrictions that make an AR({order}) a HAR. The "
        "F-test assumes errors of constant variance. The Wald test, which the paper does not "
        "have, uses the Newey-West covariance. AIC and BIC are ln(SSR/n) plus 2k/n or k ln(n)/n; "
        f"the lower is in bold. {targets_note(study)}",
        bold=best,
    )


@exhibit("coefficients", "HAR slopes over time", per_series=True)
def coefficients(study: StudyResults, series: str) -> Iterator[Item]:
    """The weights of the market's components, in each estimation window."""
    names = [f"beta_{days}" for days in har(study).lags]
    slopes = study.parameters(series, "har")[names]
    canvas, axes = panels(height=3.0)
    for name in names:
        label = f"{SPANS[name]}, {SYMBOLS[name]}" if name in SPANS else name
        axes[0, 0].plot(slopes.index, slopes[name], label=label)
    axes[0, 0].plot(slopes.index, slopes.sum(axis=1, skipna=False), label="Sum")
    axes[0, 0].set(xlabel="Forecast origin", ylabel="Slope")
    canvas.legend(loc="outside upper left", ncols=min(len(names) + 1, 6))
    yield Figure(canvas, f"The estimates behind each forecast, {study.config.scheme} scheme.")


def _scores(forecasts: pd.DataFrame, actual: Floats) -> pd.DataFrame:
    """Score each column on the days for which all of them, and the outcome, are known."""
    known = forecasts.notna().all(axis=1).to_numpy() & np.isfinite(actual)
    if known.sum() < LEAST_DAYS:
        raise Unavailable(f"It needs {LEAST_DAYS} days to score, and has {known.sum()}.")
    columns = {model: x[known].to_numpy() for model, x in forecasts.items()}
    rows = {model: [f(x, actual[known]) for f in SCORES.values()] for model, x in columns.items()}
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(SCORES))


def _best(scores: pd.DataFrame) -> pd.DataFrame:
    """Mark the best model in each column, among those that do not look ahead."""
    fair = scores[~scores.index.str.endswith(AHEAD)]
    signed = fair * np.where(fair.columns.get_level_values(-1) == "R²", -1, 1)
    return signed == signed.min()


def _table(scores: dict[str, pd.DataFrame], note: str) -> Table:
    best = pd.concat({label: _best(part) for label, part in scores.items()})
    return Table(pd.concat(scores, names=["Series", "Model"]), note, bold=best)


@exhibit("table4", "One-day forecasts in sample", source="Table 4")
def table4(study: StudyResults) -> Iterator[Item]:
    """Static one-step forecasts from the full-sample estimates."""
    scores = {}
    for series in study.series:
        y, rows = study.sample(series).y, of_each_model(study, "in_sample", series)
        fitted = {study.model_label(name): y - e["residual"].to_numpy() for name, e in rows.items()}
        scores[study.label(series)] = _scores(pd.DataFrame(fitted), y)
        yield from statistics(series, scores[study.label(series)], "{} {}")
    yield _table(
        scores,
        "The study's AR, HAR and ARFIMA models, estimated on the whole sample and scored on the "
        f"same days. {SCORES_NOTE} The best is in bold. {targets_note(study)}",
    )


@exhibit("figure8", "HAR in sample", per_series=True, source="Figure 8")
def figure8(study: StudyResults, series: str) -> Iterator[Item]:
    """The one-day fit and its residuals."""
    rows = of_each_model(study, "in_sample", series)
    if "har" not in rows:
        raise Unavailable("It needs the model `har` on the target's scale.")
    residuals = rows["har"]["residual"].to_numpy()
    dates, y = study.dates(series), study.sample(series).y
    canvas, ((top,), (bottom,)) = panels(2, sharex=True)
    top.plot(dates, y, color=GREY, linestyle="-", linewidth=0.5, label="Actual")
    top.plot(dates, y - residuals, color=INK, linestyle="-", linewidth=0.6, label="HAR")
    top.set(title="One-day forecasts", ylabel=axis_label(study, series))
    legend_above(top)
    bottom.plot(dates, residuals, linewidth=0.4)
    bottom.set(title="Residuals", xlabel="Date", ylabel=axis_label(study, series))
    yield Figure(canvas, "The parameters are estimated on the whole sample.")


def _forecasts(study: StudyResults, series: str) -> dict[str, pd.DataFrame]:
    """Return the forecast tables by label. A two-step ARFIMA is followed by the paper's own."""
    tables, ahead = {}, {}
    with suppress(Unavailable):
        ahead = of_each_model(study, "look_ahead", series)
    for name in study.models:
        tables[study.model_label(name)] = study.forecasts(series, name)
        if name in ahead:
            tables[study.model_label(name) + AHEAD] = ahead[name]
    return tables


def _at(tables: dict[str, pd.DataFrame], horizon: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the forecasts at one horizon, a column a model, and the first model's rows."""
    rows = {label: table[table["horizon"] == horizon] for label, table in tables.items()}
    forecasts = pd.DataFrame({label: part["forecast"].to_numpy() for label, part in rows.items()})
    return forecasts, next(iter(rows.values()))


def _statistics(series: str, scores: pd.DataFrame) -> Iterator[Statistic]:
    """Name the scores. The paper's ARFIMA is the one that looks ahead."""
    for label, row in scores.iterrows():
        name = label.removesuffix(AHEAD)
        note = "d from the whole sample, as in the paper." if name != label else ""
        if name != label or not label.startswith("ARFIMA"):
            for (horizon, score), value in row.items():
                yield Statistic(series, f"{name} {score}, {horizon}", value, note=note)


def _findings(study: StudyResults, scores: dict[str, pd.DataFrame]) -> Iterator[Finding]:
    longest = study.ahead(study.horizons[-1])
    errors = pd.DataFrame({label: part[longest, "RMSE"] for label, part in scores.items()})
    ahead = errors.index[errors.index.str.endswith(AHEAD)]
    winners = errors.drop(ahead).idxmin()
    first, *others = winners.value_counts().index
    rest = "".join(f", and {model} for {(winners == model).sum()}" for model in others)
    where = share(winners == first) if len(winners) > 1 else winners.index[0]
    yield Finding(f"At {longest}, {first} has the lowest RMSE for {where}{rest}.")
    for label in ahead:
        change = 100 * (errors.loc[label] / errors.loc[label.removesuffix(AHEAD)] - 1)
        span = " to ".join(dict.fromkeys(f"{x:+.1f}%" for x in (change.min(), change.max())))
        yield Finding(
            f"Taking d from the whole sample, as the paper does, changes the RMSE of "
            f"{label.removesuffix(AHEAD)} at {longest} by {span.replace('-', '−')}."
        )


@exhibit("table5", "Forecasts out of sample", source="Table 5")
def table5(study: StudyResults) -> Iterator[Item]:
    """Errors of the mean over each horizon, equation (12)."""
    scores, remarks = {}, []
    for series in study.series:
        tables, parts = _forecasts(study, series), {}
        for horizon in study.horizons:
            forecasts, rows = _at(tables, horizon)
            parts[study.ahead(horizon)] = _scores(forecasts, rows["actual"].to_numpy())
        scores[study.label(series)] = pd.concat(parts, axis=1)
        yield from _statistics(series, scores[study.label(series)])
        for label, table in tables.items():
            if failed := table["status"].str.contains("fallback").sum():
                remarks.append(f" {study.label(series)}, {label}: {failed:,} fallback forecasts.")
    if any(part.index.str.endswith(AHEAD).any() for part in scores.values()):
        remarks.insert(0, AHEAD_NOTE)
    yield from _findings(study, scores)
    yield _table(
        scores,
        f"Errors of the mean over the horizon, {study.config.scheme} scheme. {SCORES_NOTE} The "
        f"best is in bold.{''.join(remarks)} {targets_note(study)}",
    )


@exhibit("figure9", "Forecasts at the longest horizon", per_series=True, source="Figure 9")
def figure9(study: StudyResults, series: str) -> Iterator[Item]:
    """AR(3), ARFIMA and HAR against the outcome."""
    horizon = study.horizons[-1]
    forecasts, rows = _at(_forecasts(study, series), horizon)
    names = [name for name in ("ar3", "arfima", "har") if name in study.models] or study.models[:3]
    labels = [study.model_label(name) for name in names]
    canvas, axes = panels(len(labels), sharex=True, sharey=True)
    for axis, label in zip(axes[:, 0], labels, strict=True):
        dates = rows["target_end"]
        axis.plot(dates, rows["actual"], color=GREY, linestyle="-", linewidth=1.3, label="Actual")
        axis.plot(dates, forecasts[label], INK, linestyle="-", linewidth=0.6, label="Forecast")
        if label + AHEAD in forecasts:
            ahead = forecasts[label + AHEAD]
            axis.plot(dates, ahead, BLUE, linestyle=":", linewidth=0.7, label="With look-ahead")
        axis.set(title=label, ylabel=axis_label(study, series))
        legend_above(axis)
    axes[-1, 0].set_xlabel("Last day of the horizon")
    yield Figure(canvas, f"Means over {study.ahead(horizon)}, and their forecasts out of sample.")
