"""Deciding each paper's claims from the statistics of the run."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rvflow.audit.join import Files, Row, our_statistics
from rvflow.config.presets import preset
from rvflow.core.registry import load
from rvflow.exhibits.items import Unavailable
from rvflow.papers.claims import Claim, Numbers

HOLDS, FAILS, NO_PUBLIC_DATA, NOT_RUN = "holds", "does_not_hold", "cannot_be_tested", "not_run"
WORDS = {
    HOLDS: "Holds",
    FAILS: "Does not hold",
    NO_PUBLIC_DATA: "Cannot be tested with public data",
    NOT_RUN: "Not tested in this run",
}
COLUMNS = ("paper", "claim", "verdict", "data", "evidence", "on_stand_ins", "rule")
DECISIVE = ("own", "vintage", "simulation")
RULE = (
    "A claim is decided on the paper's own series, on another vintage of them, or by simulation, "
    "with the models as the paper's text defines them. Stand-ins for data that is not public "
    "show whether a claim carries over to other data, and do not decide it."
)


def numbers_of(rows: pd.DataFrame) -> Numbers:
    """Arrange statistics by series and name. A simulated one is named with its exhibit."""
    names = rows["statistic"].where(
        rows["series"] != "", rows["exhibit"] + ": " + rows["statistic"]
    )
    table = rows.groupby([rows["study"] + "/" + rows["input"], names])[["replicated", "std_error"]]
    wide = table.first().unstack()
    return Numbers(wide["replicated"], wide["std_error"])


def _test(claim: Claim, rows: pd.DataFrame) -> Row:
    """Return the outcome on these statistics, and the kinds of data that it rests on."""
    try:
        if rows.empty:
            raise Unavailable("No study or series of this run stands for the paper's.")
        holds, evidence = claim.test(numbers_of(rows))
    except Unavailable as reason:
        return {"verdict": NOT_RUN, "data": "none", "evidence": str(reason)}
    kinds = [kind for kind in (*DECISIVE, "stand_in") if (rows["data"] == kind).any()]
    return {"verdict": HOLDS if holds else FAILS, "data": "+".join(kinds), "evidence": evidence}


def _decided(claim: Claim, rows: pd.DataFrame) -> Row:
    rows = rows[(rows["data"] == "simulation") == claim.simulation]
    rows = rows[rows["series"].isin(claim.series)] if claim.series else rows
    decisive = rows["data"].isin(DECISIVE)
    found, elsewhere = _test(claim, rows[decisive]), _test(claim, rows[~decisive])
    carried = {} if elsewhere["verdict"] == NOT_RUN else {"on_stand_ins": elsewhere["verdict"]}
    if not decisive.any():
        found = elsewhere | {"verdict": NO_PUBLIC_DATA if claim.private else NOT_RUN}
    return {"claim": claim.text, "rule": claim.rule} | found | carried


def decide(studies: Mapping[str, Any], files: Files) -> pd.DataFrame:
    """Return a row for each claim of the audited papers. Variants have no say."""
    rows = []
    columns = ["exhibit", "series", "statistic", "study", "input", "data", "variant"]
    for paper in dict.fromkeys(study["paper"] for study in studies.values()):
        own = {name: study for name, study in studies.items() if study["paper"] == paper}
        ours = pd.DataFrame(
            our_statistics(own, files), columns=[*columns, "replicated", "std_error"]
        )
        claims = load(named) if (named := preset(paper).claims) else []
        rows += [{"paper": paper} | _decided(one, ours[ours["variant"] == ""]) for one in claims]
    return pd.DataFrame(rows, columns=COLUMNS)
