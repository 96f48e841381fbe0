"""How many forecasts were flagged or replaced."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from rvflow.exhibits.items import Finding, Item, Table, exhibit
from rvflow.exhibits.scores import model_index
from rvflow.exhibits.study import StudyResults
from rvflow.exhibits.wording import listed
from rvflow.forecasting.walk import status_codes
from rvflow.models.base import Status

MEANINGS = {
    Status.FALLBACK: ("Fallback", "no forecast, so the mean of the last 22 days stands in"),
    Status.WILD: (
        "Wild",
        "the variance forecast was above all values of its window, and is capped at the greatest, "
        "or below them all, and the mean of the last 22 days stands in",
    ),
    Status.FLOORED: ("Floored", "not positive before a root or a logarithm"),
    Status.STALE: ("Stale", "estimation failed, so the previous estimates were kept"),
    Status.NOT_CONVERGED: ("Not converged", "the best estimates found were used"),
    Status.BOUND: ("On a bound", "an estimate lies on a bound of its range"),
    Status.UNIDENTIFIED: ("Unidentified", "the window does not determine every parameter"),
    Status.MGF_DOMAIN: ("No MGF", "the back-transform had to assume normal errors"),
    Status.MISSING_ROWS: ("Rows left out", "days without a regressor were left out of the window"),
}
REPLACED = Status.FALLBACK | Status.WILD
ALARMING = 0.01  # the share of a model's forecasts above which the page opens with a warning


def status_counts(texts: pd.Series) -> Counter[Status]:
    """Count each combination of flags in a `status` column."""
    counts = texts.value_counts()
    codes = status_codes(counts.index.to_series())
    return Counter({Status(int(code)): int(n) for code, n in zip(codes, counts, strict=True)})


def flagged(counts: Counter[Status], flags: Status) -> int:
    """Return the number of forecasts that carry any of `flags`."""
    return sum(n for code, n in counts.items() if code & flags)


def _warning(counts: dict[str, Counter[Status]], flags: Status, what: str) -> Iterator[Finding]:
    shares = {label: flagged(count, flags) / count.total() for label, count in counts.items()}
    high = [f"{share:.1%} for {label}" for label, share in shares.items() if share > ALARMING]
    if high:
        yield Finding(f"The share of forecasts {what} is {listed(high)}.", warning=True)


@exhibit("status", "Flagged and replaced forecasts")
def status(study: StudyResults) -> Iterator[Item]:
    """Count each flag for each model, over all series and horizons."""
    counts = {study.model_label(model): Counter[Status]() for model in study.models}
    for series in study.series:
        for model, count in zip(study.models, counts.values(), strict=True):
            count.update(status_counts(study.forecasts(series, model)["status"]))
    yield from _warning(counts, REPLACED, "that were capped, or replaced by a recent mean,")
    yield from _warning(counts, Status.STALE | Status.NOT_CONVERGED, "from a failed estimation")
    columns = {
        "Forecasts": [count.total() for count in counts.values()],
        "No flag": [count[Status.OK] for count in counts.values()],
    }
    meanings = []
    for flag, (title, meaning) in MEANINGS.items():
        column = [flagged(count, flag) for count in counts.values()]
        if any(column) or flag in REPLACED:
            columns[title] = column
            meanings.append(f"{title}: {meaning}.")
    yield Table(
        pd.DataFrame(columns, index=model_index(study)),
        "Counts over all series and horizons, live forecasts included. A forecast can carry "
        "several flags, and a combination carries its members'. No forecast is dropped from the "
        f"losses. {' '.join(meanings)}",
    )
