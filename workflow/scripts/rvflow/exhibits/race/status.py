"""How many forecasts were flagged or replaced."""

from collections.abc import Iterator

import pandas as pd

from rvflow.exhibits.compared.scores import REPLACED
from rvflow.exhibits.items import Finding, Item, Table, exhibit
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed, quoted
from rvflow.forecasting.walk import status_codes
from rvflow.models.base import Status

MEANINGS = {
    Status.FALLBACK: ("Fallback", "no forecast, so the mean of the last 22 {period}s stands in"),
    Status.WILD: (
        "Wild",
        "the variance forecast was outside its window's range, so it is capped if too high, and "
        "replaced by the mean of the last 22 {period}s if too low",
    ),
    Status.FLOORED: ("Floored", "not positive before a root or a logarithm"),
    Status.STALE: ("Stale", "estimation failed, so the previous estimates were kept"),
    Status.NOT_CONVERGED: ("Not converged", "the best estimates found were used"),
    Status.BOUND: ("On a bound", "an estimate lies on a bound of its range"),
    Status.UNIDENTIFIED: ("Unidentified", "the window does not determine every parameter"),
    Status.MGF_DOMAIN: ("No MGF", "the back-transform had to assume normal errors"),
    Status.MISSING_ROWS: (
        "Rows left out",
        "{period}s without a regressor were left out of the window",
    ),
    Status.CLIPPED: ("Clipped", "the measure or a regressor was extreme at the origin"),
    Status.OUTLIER: ("Outlier", "one {period} makes up over a tenth of the window's measure"),
    Status.NO_REGRESSOR: ("No regressor", "the origin lacked one, and the model did without it"),
    Status.FILLED_ORIGIN: ("Filled origin", "the origin repeats an earlier {period}'s value"),
    Status.FILLED_OUTCOME: ("Filled outcome", "the outcome includes a {period} that was filled in"),
    Status.MISSING: ("Missing", "a file has no forecast, so no model is scored on that origin"),
}
MOST_NOTES = 8
ALARMING = 0.01  # the share of a model's forecasts above which the page opens with a warning


def flagged(status: pd.DataFrame, flags: Status, count: str = "forecasts") -> pd.Series:
    """Return each model's `count` of forecasts with any of `flags`, from rows of status files."""
    carries = (status_codes(status["status"]) & flags) > 0
    return (status[count] * carries).groupby(status["model"], sort=False).sum()


def _warning(shares: pd.Series, what: str) -> Iterator[Finding]:
    high = [f"{x:.1%} of those of {quoted(label)}" for label, x in shares.items() if x > ALARMING]
    if high:
        yield Finding(f"Some forecasts {what}: {listed(high)}.", warning=True)


@exhibit("status", "Flagged and replaced forecasts")
def status(study: StudyResults) -> Iterator[Item]:
    """Count each flag for each model, over all series and horizons."""
    rows = pd.concat(map(study.status, study.series), ignore_index=True)
    rows["model"] = rows["model"].map(study.model_label)
    total = rows.groupby("model", sort=False)["forecasts"].sum()
    replaced, failed = flagged(rows, REPLACED), flagged(rows, Status.STALE | Status.NOT_CONVERGED)
    yield from _warning(replaced / total, "had to be capped, or replaced by a recent mean")
    yield from _warning(failed / total, "come from an estimation that failed")
    distorted = flagged(rows, Status.OUTLIER) / total
    yield from _warning(distorted, f"may be distorted by one extreme {study.period()}")
    columns, meanings = {"Forecasts": total, "No flag": total - flagged(rows, ~Status.OK)}, []
    for flag, (title, meaning) in MEANINGS.items():
        if (column := flagged(rows, flag)).any() or flag in Status.FALLBACK | Status.WILD:
            columns[title] = column
            meanings.append(f"{title}: {meaning.format(period=study.period())}.")
    scoring = "" if "Missing" in columns else "No forecast is dropped from the losses. "
    if (filled := flagged(rows, Status.FILLED_OUTCOME).max()) and not study.config.score_filled:
        scoring = "Those with a filled outcome are left out of the losses. "
        yield Finding(
            f"Of each model's {total.max():,} forecasts, {filled:,} are not scored, because their "
            f"outcome includes a {study.period()} that `missing: ffill` made. To score them, give "
            "the study `score_filled: true`."
        )
    checks = (each for series in study.series for each in study.checks(series))
    notes = [*dict.fromkeys(f"{label}: {t}" for label, found in checks for t in found["notes"])]
    notes = notes[:MOST_NOTES] + ["The files in checks/ have more."] * (len(notes) > MOST_NOTES)
    yield Table(
        pd.DataFrame(columns).rename_axis("Model"),
        "Counts over all series and horizons, live forecasts included. A forecast can carry "
        f"several flags, and a combination carries its members'. {scoring}"
        + " ".join(meanings + notes),
    )
