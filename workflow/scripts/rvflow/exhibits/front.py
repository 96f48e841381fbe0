"""The answers with which the report and the terminal's summary open, drawn from the manifests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rvflow.exhibits.wording import counted, part_of, quoted, some_of

Manifest = dict[str, Any]

QUESTIONS = {
    "claims": "Do the papers' results hold?",
    "forecast": "What is tomorrow's volatility?",
    "models": "Which model is best?",
    "risk": "How much could be lost?",
    "portfolio": "Which model gives the best portfolio?",
}
LATEST = "How volatile has it been?"
TRUST = "Can the data be trusted?"
_MOST_FINDINGS = 2


@dataclass(frozen=True)
class Answer:
    """What one page says to a question. `page` is its place among the manifests."""

    question: str
    heading: str
    page: int
    findings: list[dict[str, Any]]
    exhibits: list[dict[str, Any]]


def _rank(page: Manifest) -> tuple[bool, bool]:
    """Put a race first, then a paper's study, and a series' own page last."""
    return "data" in page, any(item["source"] for item in page["exhibits"])


def answers(pages: Sequence[Manifest]) -> Iterator[Answer]:
    """Yield, for each question, what the first page that answers it says."""
    order = sorted(range(len(pages)), key=lambda at: _rank(pages[at]))
    for question, heading in QUESTIONS.items():
        for at in order:
            findings, exhibits = (
                [item for item in pages[at][part] if item.get("answers") == question]
                for part in ("findings", "exhibits")
            )
            if findings:
                first = {item["kind"]: item for item in reversed(exhibits)}
                shown = [first[kind] for kind in ("figure", "table") if kind in first]
                heading = LATEST if "data" in pages[at] else heading
                yield Answer(question, heading, at, findings[:_MOST_FINDINGS], shown)
                break


def _named(labels: list[str], total: int) -> str:
    """Return the series by name if they are few, and else by their number."""
    if len(labels) > 3 or len(labels) == total > 1:
        return part_of(len(labels), total)
    return some_of([*map(quoted, labels)])


def _checks(series: Sequence[Manifest]) -> tuple[str, bool]:
    warned = [page["title"] for page in series if any(f["warning"] for f in page["findings"])]
    count = sum(finding["warning"] for page in series for finding in page["findings"])
    if not count:
        few = {1: quoted(series[0]["title"]), 2: "either series"}
        which = few.get(len(series), f"any of the {len(series):,} series")
        return f"The checks raised no warning on {which}.", False
    text = f"The checks raised {counted(count, 'warning')} on {_named(warned, len(series))}"
    others = len(series) - len(warned)
    rest = f", and none on the other {f'{others:,}' if others > 1 else 'series'}"
    return text + rest * (others > 0 and len(warned) <= 3) + ".", True


def _natures(series: Sequence[Manifest]) -> Iterator[str]:
    simulated, proxies = (
        [page["title"] for page in series if word in page["data"]["nature"]]
        for word in ("simulated", "proxy")
    )
    if simulated:
        which = f" of {_named(simulated, len(series))}" * (len(simulated) < len(series))
        yield f"The data{which} is simulated, and says nothing about any real market."
    if proxies:
        yield f"For {_named(proxies, len(series))}, a proxy stands in for realized variance."


def _cleaning(series: Sequence[Manifest]) -> Iterator[str]:
    def total(key: str) -> int:
        return sum(page["data"][key] for page in series)

    period = "s or ".join(sorted({page["data"]["period"] for page in series}))
    changed = [
        f"{count:,} {'was' if count == 1 else 'were'} {what}"
        for what in ("left out", "filled", "flagged")
        if (count := total(what.replace(" ", "_")))
    ]
    days = counted(total("kept") + total("left_out"), period)
    yield f"Of {days}, {some_of(changed) or 'none was left out or flagged'}."
    if bad := total("bad_prices"):
        yield f"Cleaning dropped {counted(bad, 'bad price')} from {counted(total('ticks'), 'row')}."


def _baskets(pages: Sequence[Manifest]) -> Iterator[tuple[str, bool]]:
    for page in pages:
        if texts := [item["text"] for item in page["findings"] if item.get("answers") == "data"]:
            count = sum(item["warning"] for item in page["findings"])
            checks = f"The checks raised {counted(count, 'warning')} on the basket."
            yield f"{texts[0]} {checks}", count > 0


def trust(pages: Sequence[Manifest], failed: Sequence[str] = ()) -> list[dict[str, Any]]:
    """Return findings on the data as a whole, given the labels of the series that failed."""
    said, series = [], [page for page in pages if "data" in page]
    if failed:
        names, verb = some_of([*map(quoted, failed)]), "is" if len(failed) == 1 else "are"
        said.append((f"{names} failed, and {verb} left out.", True))
    if series:
        checks, warns = _checks(series)
        said.append((" ".join([checks, *_cleaning(series)]), warns))
        said.append((" ".join(_natures(series)), False))
    # Where the series have been spoken of, only a basket with warnings adds to that.
    baskets = [(text, warns) for text, warns in _baskets(pages) if warns or not series]
    said += baskets[:_MOST_FINDINGS]
    return [{"text": text, "warning": warns} for text, warns in said if text]
