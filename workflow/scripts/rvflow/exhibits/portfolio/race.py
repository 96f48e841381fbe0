"""Which model forecasts the matrix best, and whose portfolio has the least risk."""

from collections.abc import Iterator

import pandas as pd

from rvflow.evaluation.covariance import MATRIX_LOSSES, PORTFOLIOS
from rvflow.exhibits.compared import scores
from rvflow.exhibits.compared.results import ratio
from rvflow.exhibits.items import Exhibit, Finding, Item, Table, exhibit
from rvflow.exhibits.portfolio.results import BasketStudyResults
from rvflow.exhibits.wording import listed

NO_LEVEL = "The realized matrices are singular or repaired, so QLIKE's ratios only give the order."
ACCURACY = ("qlike", "frobenius")
PORTFOLIO_TITLES = {"min_variance": "Minimum variance", "long_only": "Long only"}
IN_A_SENTENCE = {
    "qlike": "QLIKE",
    "frobenius": "Frobenius loss",
    "min_variance": "portfolio's variance",
    "long_only": "long-only portfolio's variance",
    "turnover": "turnover",
    "long_only_turnover": "long-only turnover",
}


def _below(value: float, other: float) -> str:
    """Say how a number stands to another, before the other's name."""
    if abs(value - other) < 0.0005 * abs(other) or value == other:
        return "level with"
    side = "below" if value < other else "above"
    return f"{abs(value / other - 1):.1%} {side}" if min(value, other) >= 0 < other else side


def _evidence(study: BasketStudyResults, loss: str, horizon: int) -> str:
    """Say which models the confidence set keeps."""
    if study.p_values(loss, horizon).isna().all():
        return "The forecasts are too few to test that lead." * (loss in study.config.losses)
    inside, name = study.survives(loss, horizon), f"{study.config.mcs.level()} model confidence set"
    if inside.all():
        which = "both" if len(inside) == 2 else "every model"
        return f"That lead could be chance, since the {name} keeps {which}."
    kept = [study.name(model) for model in study.order(loss, horizon) if inside[model]]
    if len(kept) == 1:
        return f"No other model is in the {name}."
    if len(kept) <= 4:
        return f"The {name} keeps {listed(kept)}."
    benchmark = (
        f"{'including' if inside[study.benchmark] else 'but not'} {study.name(study.benchmark)}"
    )
    return f"The {name} keeps {len(kept)} of the {len(inside)} models, {benchmark}."


def _verdicts(study: BasketStudyResults) -> Iterator[str]:
    loss, (first, *later) = study.config.losses[0], study.config.horizons
    (best, second, *_), means = study.order(loss, first), study.means(loss, first)
    rival = second if best == study.benchmark else study.benchmark
    when = f"One {study.period}" if first == 1 else f"Looking {study.ahead(first)}"
    gap = _below(means[best], means[rival])
    if loss == "qlike" and study.qlike_has_no_level:
        gap = f"{means[rival] - means[best]:.3g} below"
    rank = "better of the two" if len(means) == 2 else f"best of {len(means)}"
    yield (
        f"{when} ahead, {study.name(best)}{', the benchmark,' * (best == study.benchmark)} is the "
        f"{rank} models for the covariances of {study.subject}: its {IN_A_SENTENCE[loss]} is "
        f"{gap} that of {study.name(rival)}. {_evidence(study, loss, first)}"
    )
    winners = {study.ahead(horizon): study.order(loss, horizon)[0] for horizon in later}
    if set(winners.values()) == {best}:
        yield f"{study.name(best)} is also best at {listed(list(winners))}."
    elif winners:
        cases = [f"{study.name(model)} at {ahead}" for ahead, model in winners.items()]
        yield f"Further ahead, the best model is {listed(cases)}."


@exhibit("summary", "The race in brief")
def summary(study: BasketStudyResults) -> Iterator[Item]:
    """Name the best model, and set each model's losses beside the benchmark's."""
    if len(study.models) == 1:
        return
    yield Finding(" ".join(_verdicts(study)), answers="models")
    losses, horizon = study.config.losses[:4], study.horizon
    means = pd.DataFrame({MATRIX_LOSSES[loss]: study.means(loss, horizon) for loss in losses})
    means[:] = ratio(means.to_numpy(), means.loc[study.benchmark].to_numpy())
    bold = pd.DataFrame({MATRIX_LOSSES[loss]: study.survives(loss, horizon) for loss in losses})
    data = means.loc[study.order(losses[0], horizon)]
    yield Table(
        data.rename(index=study.models).rename_axis("Model"),
        f"Mean losses {study.ahead(horizon)} ahead, divided by those of "
        f"{study.name(study.benchmark)}. Bold marks the {study.config.mcs.level()} model "
        "confidence set." + f" {NO_LEVEL}" * (study.qlike_has_no_level and "qlike" in losses),
        bold=bold.rename(index=study.models),
        answers="models",
    )


def _portfolio_finding(study: BasketStudyResults) -> str:
    horizon = study.horizon
    best, *others = study.order("min_variance", horizon)
    variances, traded = study.means("min_variance", horizon), study.means("turnover", horizon)
    equal = study.means("equal_weights", horizon)[best]
    every = study.period if horizon == 1 else study.ahead(horizon)
    rival = others[0] if others and best == study.benchmark else study.benchmark
    pair = variances[best], variances[rival]
    digits = 3 + (best != rival and len({*map(study.volatility_text, pair)}) == 1)
    own, theirs, naive = (study.volatility_text(each, digits) for each in (*pair, equal))
    rank = "lowest" if len(others) > 1 else "lower"
    risk = f"Of the {len(variances)} models' minimum-variance portfolios, that of" * bool(others)
    risk = f"{risk or 'The minimum-variance portfolio of'} {study.name(best)} had "
    risk += f"the {rank} realized volatility, " if others else "a realized volatility of "
    risk += f"{own} a {'year' if study.in_percent else study.period}"
    risk += f", against {theirs} for {study.name(rival)}" * (own != theirs) + "."
    evidence = _evidence(study, "min_variance", horizon) * bool(others)
    trading = f"That portfolio traded {traded[best]:.0%} of its value every {every}."
    trading += f" Equal weights had a volatility of {naive}."
    return " ".join(filter(None, [risk, evidence, trading]))


def _portfolios_at(study: BasketStudyResults, horizon: int) -> pd.DataFrame:
    columns: dict[tuple[str, str], pd.Series] = {}
    for portfolio, turnover in PORTFOLIOS.items():
        own = {
            "Forecast": study.volatility(study.means(f"{portfolio}_forecast", horizon)),
            "Realized": study.volatility(study.means(portfolio, horizon)),
            "MCS p": study.p_values(portfolio, horizon),
            "Turnover": study.means(turnover, horizon),
        }
        columns |= {(PORTFOLIO_TITLES[portfolio], name): values for name, values in own.items()}
    equal = study.volatility(study.means("equal_weights", horizon).iloc[0])
    row = {(title, "Realized"): equal for title in PORTFOLIO_TITLES.values()}
    table = pd.DataFrame(columns).rename(index=study.models)
    return pd.concat([table, pd.DataFrame(row, ["Equal weights"])]).rename_axis("Model")


def _in_the_sets(study: BasketStudyResults, horizon: int) -> pd.DataFrame:
    columns = {
        (PORTFOLIO_TITLES[portfolio], title): study.survives(loss, horizon)
        for portfolio, turnover in PORTFOLIOS.items()
        for title, loss in (("Realized", portfolio), ("Turnover", turnover))
    }
    return pd.DataFrame(columns).rename(index=study.models).rename_axis("Model")


@exhibit("portfolios", "Minimum-variance portfolios")
def portfolios(study: BasketStudyResults) -> Iterator[Item]:
    """Give each portfolio's forecast and realized volatility, and its turnover."""
    yield Finding(_portfolio_finding(study), answers="portfolio")
    data, bold = (
        build(study, 1)
        if study.config.horizons == (1,)
        else pd.concat(
            {study.ahead(h): build(study, h) for h in study.config.horizons}, names=["Horizon"]
        )
        for build in (_portfolios_at, _in_the_sets)
    )
    places = pd.DataFrame(3.0, data.index, data.columns)
    volatilities = data.columns.get_level_values(1).isin(["Forecast", "Realized"])
    places.loc[:, volatilities] = 2 if study.in_percent else float("nan")
    yield Table(
        data,
        "At each origin, the weights w minimise w′Hw for the forecast H and sum to 1; long only, "
        "none is negative. Forecast and Realized: the roots of the means of w′Hw and of w′Sw, for "
        f"the realized matrix S. {study.volatility_note()} Turnover: the mean of Σ|Δw| from one "
        "horizon to the next, without the drift of prices. Bold marks the "
        f"{study.config.mcs.level()} model confidence sets, and MCS p is that of w′Sw.",
        decimals=places,
        bold=bold,
    )


def _shared(item: Exhibit, only: tuple[str, ...] = ()) -> Exhibit:
    """Return an exhibit of a series' comparison, for the main loss and any that `only` names."""

    def build(study: BasketStudyResults) -> Iterator[Item]:
        main, *others = study.config.losses
        yield from item.build(study.compared([main, *(loss for loss in others if loss in only)]))

    return Exhibit(item.name, item.title, build)


losses = _shared(scores.losses, ACCURACY)
tests = _shared(scores.tests, (*ACCURACY, *PORTFOLIOS))
cumulative_loss = _shared(scores.cumulative_loss)
