"""What every study says of its inputs: skipped series, warnings on the data, samples and fits."""

from collections.abc import Iterator

import pandas as pd

from rvflow.exhibits.items import Finding, Item, Table, exhibit
from rvflow.exhibits.scores import series_index
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, some_of
from rvflow.measures.periods import long_gap

MOST_FINDINGS = 6  # more of one kind become one sentence and a table
MOST_ROWS = 100


def _causes(study: StudyResults) -> list[str]:
    return [
        f"{series['label']} was skipped: {series['cause'].strip().rstrip('.')}."
        for series in study.skipped.values()
    ]


def skipped_note(study: StudyResults) -> str:
    """Return what an exhibit of all the series must say of those that it lacks."""
    if len(study.skipped) <= 2 * MOST_FINDINGS:
        return " ".join(_causes(study))
    labels = listed([series["label"] for series in study.skipped.values()])
    return f"These were skipped, for the causes in the table of skipped series: {labels}."


@exhibit("skipped", "Skipped series")
def skipped(study: StudyResults) -> Iterator[Item]:
    """Name each series that the run went on without, and the cause."""
    if not study.skipped:
        return
    labels = [series["label"] for series in study.skipped.values()]
    summary = f"{some_of(labels)} were skipped. The table of skipped series has each cause."
    for text in _causes(study) if len(labels) <= MOST_FINDINGS else [summary]:
        yield Finding(text, warning=True, of_series=True)
    causes = [series["cause"] for series in study.skipped.values()]
    yield Table(
        pd.DataFrame({"Cause": causes}, pd.Index(labels, name="Series")),
        "Under `on_error: skip`, the run went on without these series. No result includes them.",
    )


def _own_warnings(study: StudyResults, series: str) -> Iterator[str]:
    """Yield the warnings that depend on the study: on its days, and on the user's own models."""
    seen = study.coverage(series)
    if seen["missing"] and seen["longest_gap"] > long_gap(study.quality(series)["frequency"]):
        yield f"{study.target(series).measure} has a gap of {seen['longest_gap']:,} calendar days."
    if flags := study.flags(series, seen["last"]):
        yield f"The live forecasts start from {seen['last']}, which is flagged: {', '.join(flags)}."
    yield from seen.get("warnings", [])
    for label, checks in study.checks(series):
        yield from (f"{label}: {text}" for text in checks["warnings"])


@exhibit("warnings", "Warnings on the data")
def warnings(study: StudyResults) -> Iterator[Item]:
    """Pass on every warning on the series: as findings, or in a table if they are many."""
    rows = []
    for series in study.series:
        rows += [(study.label(series), text, True) for text in study.quality(series)["warnings"]]
        rows += [(study.label(series), text, False) for text in _own_warnings(study, series)]
    if len(rows) <= MOST_FINDINGS:
        yield from (Finding(f"{label}: {text}", True, of_series) for label, text, of_series in rows)
        return
    table = pd.DataFrame(rows, columns=["Series", "Warning", "of_series"]).set_index("Series")
    which = some_of(list(table.index.unique()))
    text = f"There are {len(rows):,} warnings on the data of {which}. A table lists them."
    yield Finding(text, warning=True, of_series=bool(table["of_series"].all()))
    yield Table(table[["Warning"]], "Each series' data page has the details.")


@exhibit("sample", "The days that the study uses")
def sample(study: StudyResults) -> Iterator[Item]:
    """Count the days used and left out."""
    rows, count = [], f"{study.period().capitalize()}s"
    for series in study.series:
        seen = study.coverage(series)
        rows.append(
            {
                "Target": study.target(series).describe(),
                "From": seen["first"],
                "To": seen["last"],
                count: seen["days"],
                "Missing": seen["missing"],
                "Longest gap": seen["longest_gap"],
                "First window": study.config.first_window(seen["days"]),
            }
        )
    if study.left_out:
        names = listed(list(study.left_out))
        which = f"model {names} is" if len(study.left_out) == 1 else f"models {names} are"
        reasons = "; ".join(reason.rstrip(".") for reason in study.left_out.values())
        yield Finding(f"The optional {which} left out: {reasons}.", warning=True)
    yield Table(
        pd.DataFrame(rows, series_index(study)),
        f"Missing: {count.lower()} in the measures file without the target's measure, which are "
        "left out. The longest gap is in calendar days; the models take the rows on either side as "
        "consecutive. Each series' data page counts what was dropped or filled before this stage.",
    )


@exhibit("fit_flags", "Flags on the full-sample fits")
def fit_flags(study: StudyResults) -> Iterator[Item]:
    """List estimates on bounds, singular Hessians and the like, where there are any."""
    rows, failed = {}, dict[str, list[str]]()
    for series in study.series:
        for model in study.models:
            fit, labels = study.fit(series, model), (study.label(series), study.model_label(model))
            if fit.flags:
                rows[labels] = " ".join(fit.flags)
            if not fit.converged:
                failed.setdefault(labels[1], []).append(labels[0])
    for model, which in failed.items():
        yield Finding(f"{model} did not converge on the full sample of {some_of(which)}.", True)
    if not rows:
        return
    table = pd.Series(rows, name="Flags").rename_axis(["Series", "Model"]).to_frame()
    if len(table) <= MOST_ROWS:
        yield Table(table)
        return
    summary = {
        model: (len(part), some_of(list(part["Series"])), part["Flags"].mode()[0])
        for model, part in table.reset_index().groupby("Model", sort=False)
    }
    columns = ["Flagged fits", "Series", "Commonest flags"]
    data = pd.DataFrame.from_dict(summary, "index", columns=columns).rename_axis("Model")
    yield Table(data, "The files in fits/ have the flags of each fit.")
