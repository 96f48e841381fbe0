"""Grouping the numbers that differ by their likely cause."""

import re

import pandas as pd

from rvflow.audit.verdicts import DIFFERS
from rvflow.config.presets import preset
from rvflow.core.registry import load

KEYS = ["paper", "exhibit", "series", "statistic", "study", "input"]
COLUMNS = (*KEYS[:4], "published", "replicated", "cause", "support", "variant", "variant_value")
UNEXPLAINED = "No cause has been found."
REPRODUCED, NEARLY, UNSUPPORTED = "reproduced", "nearly_reproduced", "not_reproduced"
MOST_OF_THE_GAP = 0.75
RULE = (
    "A cause is our diagnosis of a kind of number, and the counts are the evidence for it. A "
    "number is reproduced if a variant of the method matches it or comes close, and nearly "
    f"reproduced if a variant removes {MOST_OF_THE_GAP:.0%} of the gap or more. A cause with "
    "neither rests on the paper's text, or is a conjecture."
)


def cause_of(paper: str, exhibit: str, series: str, statistic: str) -> str:
    """Return the first of the paper's causes that covers a number."""
    causes = load(named) if (named := preset(paper).causes) else []
    name = f"{exhibit}, {series}: {statistic}"
    return next((cause.text for cause in causes if re.search(cause.pattern, name)), UNEXPLAINED)


def differences(numbers: pd.DataFrame, variants: pd.DataFrame) -> pd.DataFrame:
    """Return each number that differs, with its cause and the variant that comes nearest."""
    tried = variants.rename(columns={"replicated": "variant_value"})
    tried["gap"] = (tried["variant_value"].astype(float) - tried["published"].astype(float)).abs()
    nearest = tried.dropna(subset="gap").sort_values("gap", kind="stable").drop_duplicates(KEYS)
    text = dict.fromkeys(KEYS, object)  # a column without any value would be numeric
    rows = (
        numbers[numbers["verdict"] == DIFFERS]
        .astype(text)
        .merge(
            nearest[[*KEYS, "variant", "variant_value", "gap"]].astype(text), how="left", on=KEYS
        )
    )
    gap = (rows["replicated"] - rows["published"].astype(float)).abs()
    rows["support"] = UNSUPPORTED
    rows.loc[rows["gap"] <= (1 - MOST_OF_THE_GAP) * gap, "support"] = NEARLY
    rows.loc[rows["explained_by"].notna(), "support"] = REPRODUCED
    rows["cause"] = [cause_of(*row) for row in rows[KEYS[:4]].itertuples(index=False)]
    return rows[[*COLUMNS, *KEYS[4:]]]
