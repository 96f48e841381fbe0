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
from rvflow.exhibits.wording import counted, listed, quoted, some_of


def _design(study: StudyResults) -> str:
    """Say what the models forecast, and how they are estimated."""
    config, period = study.config, study.period()
    targets = listed([*dict.fromkeys(study.target(s).describe() for s in config.series)])
    first, *others = study.series
    series = counted(len(study.series), "series") if others else quoted(study.label(first))
    ahead = listed([*map(str, config.horizons[:-1]), study.ahead(config.horizons[-1])])
    text = f"The study forecasts {targets} for {series}, {ahead} ahead, "
    text += f"with {counted(len(study.models), 'model')}. "
    window = (
        f"all but the last {counted(config.holdout, period)}"
        if config.holdout
        else f"the first {counted(config.first_window(0), period)}"
    )
    if config.scheme == "fixed":
        return f"{text}Parameters are estimated once, on {window}."
    every = study.ahead(config.refit_every).removeprefix("1 ")
    text += f"Parameters are estimated on {window}, and then again every {every} as the window "
    return text + ("rolls forward." if config.scheme == "rolling" else "expands.")


def _about(study: StudyResults) -> list[str]:
    config = study.config
    paragraphs = [f"After {study.preset.citation}"] if study.preset.citation else []
    if config.series:
        paragraphs.append(f"{_design(study)} {study.caveat(study.series)}".strip())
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
    if config.risk:  # a race with `risk` opens with it, and a paper with its own exhibits
        own = [*own, *RISK] if config.paper else [*RISK, *own]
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
