"""What opens the audit: the papers' claims, and the causes of the numbers that differ."""

from collections.abc import Iterable

import pandas as pd

from rvflow.audit import causes, claims
from rvflow.audit.claims import FAILS, HOLDS, NO_PUBLIC_DATA, NOT_RUN, WORDS
from rvflow.audit.results import Audit
from rvflow.audit.verdicts import DIFFERS, JUDGED, MATCH, NEAR
from rvflow.config.presets import preset
from rvflow.exhibits.items import Finding, Item, Table, Unavailable, exhibit
from rvflow.exhibits.wording import counted, listed

_DATA = {
    "own": "own",
    "vintage": "another vintage",
    "stand_in": "stand-in",
    "simulation": "simulation",
    "none": "none",
}
_SUPPORT = {
    causes.REPRODUCED: "Reproduced",
    causes.NEARLY: "Nearly reproduced",
    causes.UNSUPPORTED: "Neither",
}


def _papers(table: pd.DataFrame) -> pd.Series:
    return table["paper"].map(lambda paper: preset(paper).short).rename("Paper")


def _clauses(*parts: tuple[int, str, str]) -> str:
    """Join (count, singular, plural) as `1 holds and 2 do not`, without counts of zero."""
    return listed([f"{n:,} {one if n == 1 else many}" for n, one, many in parts if n])


def claims_sentence(table: pd.DataFrame) -> str:
    """Count the claims by verdict."""
    n, papers = table["verdict"].value_counts().reindex(WORDS, fill_value=0), set(_papers(table))
    whose = next(iter(papers)) if len(papers) == 1 else f"{len(papers)} papers"
    verdicts = _clauses(
        (n[HOLDS], "holds", "hold"),
        (n[FAILS], "does not hold", "do not hold"),
        (n[NO_PUBLIC_DATA], *["cannot be tested with public data"] * 2),
        (n[NOT_RUN], "is not tested in this run", "are not tested in this run"),
    )
    return f"Of {counted(len(table), 'main claim')} in {whose}, {verdicts}."


def numbers_sentence(numbers: pd.DataFrame, differences: pd.DataFrame) -> str:
    """Count the numbers that can be judged, and the differences that variants account for."""
    n = numbers["verdict"].value_counts().reindex(JUDGED, fill_value=0)
    if not n.sum():
        return "No published number can be judged on the data of this run."
    verdicts = _clauses(
        (n[MATCH], "matches", "match"),
        (n[NEAR], "is close", "are close"),
        (n[DIFFERS], "differs", "differ"),
    )
    text = f"Of {counted(n.sum(), 'published number')} that can be judged, {verdicts}."
    support = differences["support"].value_counts()
    if reproduced := support.get(causes.REPRODUCED, 0):
        text += f" Variants of the methods reproduce {reproduced:,} of those that differ"
        nearly = support.get(causes.NEARLY, 0)
        text += f", and come near another {nearly:,}." if nearly else "."
    return text


def claim_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Return the verdicts in words, by paper and claim."""

    def evidence(row: pd.Series) -> str:
        if row["data"] != "stand_in":
            return str(row["evidence"])
        outcome = "holds" if row["on_stand_ins"] == HOLDS else "does not hold"
        return f"On stand-ins it {outcome}. {row['evidence']}"

    data = [listed([_DATA[kind] for kind in text.split("+")]) for text in table["data"]]
    columns = {
        "Verdict": list(table["verdict"].map(WORDS)),
        "Data": [text.capitalize() for text in data],
        "Evidence": [evidence(row) for _, row in table.iterrows()],
    }
    return pd.DataFrame(columns, [_papers(table), table["claim"].rename("Claim")])


def cause_rows(differences: pd.DataFrame) -> pd.DataFrame:
    """Count the differences by paper and cause: the commonest first, the unexplained last."""
    hits = pd.DataFrame({words: differences["support"] == key for key, words in _SUPPORT.items()})
    hits.insert(0, "Differ", True)
    counts = hits.groupby([_papers(differences), differences["cause"].rename("Cause")]).sum()
    papers = list(dict.fromkeys(_papers(differences)))

    def place(key: tuple[str, str]) -> tuple[int, bool, int]:
        return papers.index(key[0]), key[1] == causes.UNEXPLAINED, -counts["Differ"][key]

    return counts.loc[sorted(counts.index, key=place)]


@exhibit("claims", "The papers' main claims")
def claim_table(audit: Audit) -> Iterable[Item]:
    """Give each claim its verdict and evidence."""
    if audit.claims.empty:
        raise Unavailable("No audited paper lists its claims.")
    yield Finding(claims_sentence(audit.claims), answers="claims")
    rows = claim_rows(audit.claims)
    note = (
        "The claims are those of the papers' abstracts and conclusions, in our words. "
        f"{claims.RULE} The rule for each claim is in a table below, and in `claims.csv`."
    )
    yield Table(rows, note, bold=rows[["Verdict"]] == WORDS[FAILS])


@exhibit("causes", "Why numbers differ")
def cause_table(audit: Audit) -> Iterable[Item]:
    """Group the differences by cause."""
    yield Finding(numbers_sentence(audit.numbers, audit.differences), answers="claims")
    if len(audit.differences):
        yield Table(
            cause_rows(audit.differences), f"{causes.RULE} Each number is in `differences.csv`."
        )


@exhibit("claim_counts", "Claims by verdict")
def claim_counts(audit: Audit) -> Iterable[Item]:
    """Count each paper's claims and name those that fail, for the report's first page."""
    verdicts = audit.claims["verdict"]
    titles = {HOLDS: "Hold", FAILS: "Do not hold", NO_PUBLIC_DATA: "No public data"}
    titles |= {NOT_RUN: "Not run"} if (verdicts == NOT_RUN).any() else {}
    hits = pd.DataFrame({title: verdicts == verdict for verdict, title in titles.items()})
    if len(hits):
        yield Table(hits.groupby(_papers(audit.claims), sort=False).sum(), answers="claims")
    for paper, text in claim_rows(audit.claims).index[verdicts == FAILS]:
        yield Finding(f"A claim of {paper}, in our words, does not hold: “{text}”")


@exhibit("claim_rules", "The rule by which each claim is decided")
def claim_rules(audit: Audit) -> Iterable[Item]:
    """State when each claim holds."""
    if len(audit.claims):
        rules = pd.DataFrame({"It holds if": list(audit.claims["rule"])})
        yield Table(
            rules.set_axis(claim_rows(audit.claims).index),
            "The papers state no such rules: they are ours. A rule that compares simulated RMSEs "
            "or squared errors must be met, or missed, by 1.96 Monte Carlo standard errors.",
        )
