"""A study's page: its preset's exhibits, its LaTeX document and its audited statistics."""

from dataclasses import fields
from pathlib import Path

import pandas as pd

from rvflow.core.files import write_csv, write_text
from rvflow.core.progress import progress
from rvflow.core.registry import load
from rvflow.exhibits.items import Exhibit, Statistic
from rvflow.exhibits.page import Page
from rvflow.exhibits.race import ALWAYS
from rvflow.exhibits.race.inputs import skipped, skipped_note, warnings
from rvflow.exhibits.race.one_series import FURTHER
from rvflow.exhibits.render import latex
from rvflow.exhibits.risk.study import RISK
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import some_of


def _about(study: StudyResults) -> list[str]:
    config = study.config
    paragraphs = [f"After {study.preset.citation}"] if study.preset.citation else []
    if config.series:
        targets = " and ".join(dict.fromkeys(study.target(s).describe() for s in config.series))
        every = f"every {study.ahead(config.refit_every).removeprefix('1 ')}"
        refit = "estimated once" if config.scheme == "fixed" else f"re-estimated {every}"
        span = (
            f"over the last {config.holdout:,} {study.period()}s"
            if config.holdout
            else f"from a first window of {config.first_window(0):,} {study.period()}s"
        )
        horizons = ", ".join(map(str, config.horizons))
        paragraphs.append(
            f"{len(study.models)} models forecast {targets} for {len(config.series)} series, "
            f"{span}, under the {config.scheme} scheme, {refit}. "
            f"Horizons in {study.period()}s: {horizons}. {study.caveat(study.series)}".strip()
        )
    if config.monte_carlo is not False:
        paragraphs.append(f"The Monte Carlo has {study.design.replications:,} replications.")
    return paragraphs


def _add(page: Page, item: Exhibit, study: StudyResults) -> None:
    """Add an exhibit, or one for each detailed series, with what a reader must know of its data."""

    def caveat(series: list[str], period: str) -> str:
        # The papers' exhibits keep the papers' words.
        days = f"Where it says days, read {period}s." * bool(item in own and period != "day")
        return f"{study.caveat(series)} {days}".strip()

    own = load(study.preset.exhibits) if study.config.paper else []
    if item.simulation:
        page.add(item, study, caveat="Simulated data.")
    elif item.per_series:
        for series in study.detailed:
            label, text = study.label(series), caveat([series], study.period(series))
            page.add(item, study, series, suffix=f"_{series}", subject=label, caveat=text)
    else:
        text = caveat(list(study.config.series), study.period())
        if study.skipped:
            text += f" Without {some_of([series['label'] for series in study.skipped.values()])}."
        page.add(item, study, caveat=text.strip(), remark=skipped_note(study))


def write_study_page(study: StudyResults, document: Path, statistics: Path) -> None:
    """Write all the exhibits into the folder of `document`."""
    config = study.config
    subject = study.preset.title if config.series or study.skipped else "Monte Carlo"
    title = config.label or ": ".join(filter(None, [study.preset.short, subject]))
    given = [config.settings(), *map(study.label, config.series), study.skipped]
    page = Page(document.parent, title, _about(study), given)
    page.add(skipped, study)
    own = load(study.preset.exhibits)
    names = {item.name for item in own}
    added = [*FURTHER * config.has_further_tests(), *ALWAYS]
    if config.risk:  # in a race, the risk comes before the finer tests of the variance
        at = next((k for k, item in enumerate(own) if item in FURTHER), len(own))
        own = [*own[:at], *RISK, *own[at:]]
    exhibits = [warnings, *own, *(item for item in added if item.name not in names)]
    exhibits = [item for item in exhibits if config.series or item.simulation]
    for item in progress(exhibits, len(exhibits), "exhibits"):
        _add(page, item, study)
    save_page(page, document, statistics)


def save_page(page: Page, document: Path, statistics: Path) -> None:
    """Write a study's manifest, its LaTeX document and its audited statistics."""
    page.save()
    write_text(document, latex.document(page.manifest))
    rows = pd.DataFrame(map(vars, page.statistics), columns=[f.name for f in fields(Statistic)])
    rows.insert(0, "exhibit", rows.pop("source"))
    write_csv(statistics, rows)
