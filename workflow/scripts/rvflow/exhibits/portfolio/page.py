"""The page of a basket's study, with its estimates and what a reader must know of its data."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from rvflow.core.files import read_csv, read_json
from rvflow.exhibits.compared.scores import REPLACED
from rvflow.exhibits.items import Finding, Item, Table, exhibit
from rvflow.exhibits.page import Page
from rvflow.exhibits.portfolio import live, race
from rvflow.exhibits.portfolio.results import BasketStudyResults
from rvflow.exhibits.race.status import ALARMING, MEANINGS, MOST_NOTES, flagged
from rvflow.exhibits.wording import counted, listed, quoted, some_of
from rvflow.models.base import Status

_MEANINGS = {
    Status.REPAIRED: (
        "Repaired",
        "not positive definite, so the portfolios that had no variance under it were given their "
        "variance of the last 22 {period}s",
    ),
    **MEANINGS,
}
_ALARMS = {
    Status.REPAIRED: "were not positive definite, and were repaired",
    Status.FALLBACK: "were missing, and were replaced by a recent mean",
    Status.STALE | Status.NOT_CONVERGED: "come from an estimation that failed",
}


@exhibit("warnings", "Warnings")
def warnings(study: BasketStudyResults) -> Iterator[Item]:
    """Pass on the warnings of the basket and of the user's own models, and count singular days."""
    for text in study.summary["warnings"]:
        yield Finding(f"{study.label}: {text}", warning=True, of_series=True)
    for model, file in study.files["checks"].items():
        for text in read_json(file)["warnings"][:MOST_NOTES]:
            yield Finding(f"{study.models[model]}, {text}", warning=True)
    for model, fit in study.fits.items():
        if columns := fit["details"].get("of_whole_sessions"):
            yield Finding(
                f"{study.name(model)} takes {listed([f'`{name}`' for name in columns])} from each "
                "series' own session, which may be longer than the hours that the assets share. "
                f"For those hours, give the basket `asset_measures: [{', '.join(columns)}]`.",
                warning=True,
            )
    first = study.tables["mcs"].iloc[0]
    if singular := int(first["days_singular"]):
        yield Finding(
            f"The realized matrix is singular for {counted(singular, 'outcome')} at "
            f"{study.ahead(study.horizon)}. No forecast is left out for that. QLIKE's term ln|S| "
            "then has a stand-in that is the same for all models, so their differences and the "
            "tests are exact, but the level of QLIKE and its ratios are not.",
            warning=True,
        )


@exhibit("estimates", "Parameter estimates")
def estimates(study: BasketStudyResults) -> Iterator[Item]:
    """Give the full-sample estimates, and the range of those that the forecasts used."""
    tables, notes = {}, dict[str, list[str]]()
    for model, fit in study.fits.items():
        walked = read_csv(study.files["parameters"][model]).drop(columns="origin")
        columns = {
            ("Whole sample", "Estimate"): pd.Series(fit["params"], dtype=float),
            ("Whole sample", "Standard error"): pd.Series(fit["std_errors"], dtype=float),
            ("At the origins", "Lowest"): walked.min(),
            ("At the origins", "Median"): walked.median(),
            ("At the origins", "Highest"): walked.max(),
        }
        tables[study.models[model]] = pd.DataFrame(columns, index=walked.columns, dtype=float)
        for text in fit["flags"]:
            notes.setdefault(text, []).append(study.name(model))
    yield Table(
        pd.concat(tables, names=["Model", "Parameter"]),
        "No forecast uses the whole sample's estimates; the last columns describe those that were "
        "used. The estimates of each asset's own variance are in the files of fits/. "
        + " ".join(f"{listed(models)}: {text}" for text, models in notes.items()),
    )


@exhibit("status", "Flagged and repaired forecasts")
def status(study: BasketStudyResults) -> Iterator[Item]:
    """Count each flag for each model, over all horizons."""
    rows = study.tables["status"].assign(model=lambda rows: rows["model"].map(study.models))
    total = rows.groupby("model", sort=False)["forecasts"].sum()
    for flags, what in _ALARMS.items():
        counts = flagged(rows, flags)
        least = 0 if flags == Status.REPAIRED else ALARMING * total
        cases = [f"{n:,} for {quoted(str(model))}" for model, n in counts[counts > least].items()]
        if cases:
            text = f"Some of each model's {total.max():,} forecasts {what}: {listed(cases)}."
            yield Finding(text, warning=True)
    columns, meanings = {"Forecasts": total, "No flag": total - flagged(rows, ~Status.OK)}, []
    for flag, (title, meaning) in _MEANINGS.items():
        if (column := flagged(rows, flag)).any() or flag in REPLACED & ~Status.WILD:
            columns[title] = column
            meanings.append(f"{title}: {meaning.format(period=study.period)}.")
    for model, file in study.files["checks"].items():
        meanings += [f"{study.models[model]}: {t}" for t in read_json(file)["notes"][:MOST_NOTES]]
    yield Table(
        pd.DataFrame(columns).rename_axis("Model"),
        "Counts over all horizons, live forecasts included. A matrix carries the flags of each "
        "asset's variance too. No forecast is dropped from the losses. " + " ".join(meanings),
    )


EXHIBITS = [
    warnings,
    race.summary,
    race.portfolios,
    live.live_weights,
    live.live_portfolio,
    live.live_matrix,
    race.losses,
    race.tests,
    race.cumulative_loss,
    estimates,
    status,
]


def _about(study: BasketStudyResults) -> Iterator[str]:
    config, origins = study.config, study.scores[study.benchmark]["origin"]
    window = counted(read_json(study.files["windows"])["first_window"], study.period)
    every = study.ahead(config.refit_every).removeprefix("1 ")
    scheme = {
        "rolling": f"on a rolling window of {window}, every {every}",
        "expanding": f"on a window that expands from {window}, every {every}",
        "fixed": f"once, on the first {window}",
    }
    yield (
        f"The study forecasts the realized covariance matrix of {len(study.assets)} assets "
        f"({some_of(list(study.assets.values()), 10)}), "
        f"{listed([str(h) for h in config.horizons[:-1]] + [study.ahead(config.horizons[-1])])} "
        f"ahead, from each {study.period} between {origins.min():%Y-%m-%d} and "
        f"{origins.max():%Y-%m-%d}. Parameters are estimated {scheme[config.scheme]}."
    )
    nights = {study.name(model): fit["details"].get("night") for model, fit in study.fits.items()}
    for night in dict.fromkeys(filter(None, nights.values())):
        yield f"For {listed([model for model in nights if nights[model] == night])}, {night}"


def basket_page(study: BasketStudyResults, folder: Path) -> Page:
    """Write the exhibits into `folder`, and return their page."""
    caveat = "Simulated data." * bool(study.summary["simulated"])
    title = study.config.label or f"Covariances and portfolios: {study.label}"
    given = [study.label, study.models, study.assets]
    page = Page(folder, title, [*_about(study), *[caveat] * bool(caveat)], given)
    for item in EXHIBITS:
        page.add(item, study, caveat=caveat)
    return page


def skipped_page(label: str, cause: str, title: str | None, folder: Path) -> Page:
    """Return the page of a study that failed, which gives the cause."""
    page = Page(folder, title or f"Covariances and portfolios: {label}", [], [label])
    finding = Finding(f"{label} is left out: {cause}", warning=True, of_series=True)
    page.add(exhibit("skipped", "Left out")(lambda: [finding]))
    return page
