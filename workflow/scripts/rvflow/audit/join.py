"""Joining the statistics of studies with the numbers that their papers print."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rvflow.audit import verdicts
from rvflow.core.code import PACKAGE
from rvflow.core.files import PathLike

COLUMNS = (
    *("paper", "exhibit", "series", "statistic", "published", "replicated", "data", "verdict"),
    *("note", "std_error", "explained_by", "study", "input"),
)
VARIANT_COLUMNS = (*COLUMNS[:8], "variant", "study", "input")
Row = dict[str, Any]
Files = Mapping[str, PathLike]


def published_file(paper: str) -> Path:
    """Return the file of a paper's published numbers."""
    return PACKAGE / "papers" / paper / "published.csv"


def _read_text(path: PathLike) -> list[Row]:
    return pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")


def our_statistics(studies: Mapping[str, Any], files: Files) -> Iterator[Row]:
    """Yield the studies' statistics, with the paper's label for the series that they stand for."""
    for name, study in studies.items():
        counterparts = study["series"] | {"": {"published": "", "data": "simulation"}}
        for row in _read_text(files[name]):
            if counterpart := counterparts.get(row["series"]):
                yield {key: row[key] for key in ("exhibit", "statistic", "note", "variant")} | {
                    "series": counterpart["published"],
                    "replicated": float(row["value"] or "nan"),
                    "std_error": float(row["error"] or "nan"),
                    "data": counterpart["data"],
                    "study": name,
                    "input": row["series"],
                }


def _absent(printed: Row, studies: Mapping[str, Any]) -> Row:
    kinds = {c["published"]: c["data"] for s in studies.values() for c in s["series"].values()}
    data = kinds.get(printed["series"], "none") if printed["series"] else "simulation"
    if data == "none":
        verdict, note = verdicts.NO_DATA, "No series of this run stands for the paper's."
    else:
        verdict, note = verdicts.NOT_COMPUTED, "This run lacks the data or the design for it."
    return printed | {"replicated": np.nan, "data": data, "verdict": verdict, "note": note}


def _explained(row: Row, variants: list[Row]) -> Row:
    """For a number that differs, name the nearest variant, and say whether it reproduces it."""
    same = [v for v in variants if (v["study"], v["input"]) == (row["study"], row["input"])]
    tried = [v for v in same if v["verdict"] in verdicts.JUDGED]
    if row["verdict"] != verdicts.DIFFERS or not tried:
        return row
    best = min(tried, key=lambda v: abs(v["replicated"] - float(row["published"])))
    result = f"'{best['variant']}' gives {best['replicated']:.5g}"
    if best["verdict"] == verdicts.DIFFERS:
        note = f"No variant reproduces it. Of {len(tried)} tried, the nearest, {result}."
    else:
        note = f"The variant {result} ({best['verdict']})."
        row = row | {"explained_by": best["variant"]}
    return row | {"note": f"{row['note']} {note}".strip()}


def _paper_rows(paper: str, studies: Mapping[str, Any], files: Files) -> Iterator[Row]:
    ours: dict[tuple[str, str, str], list[Row]] = {}
    for row in our_statistics(studies, files):
        ours.setdefault((row["exhibit"], row["series"], row["statistic"]), []).append(row)
    for line in _read_text(published_file(paper)):
        printed = line | {"paper": paper}
        key = line["exhibit"], line["series"], line["statistic"]
        rows = [printed | row for row in ours.get(key, [])]
        for row in rows:
            numbers = row["published"], row["replicated"], row["std_error"]
            row["verdict"] = verdicts.verdict(row["data"], *numbers)
        variants = [row for row in rows if row["variant"]]
        plain = [_explained(row, variants) for row in rows if not row["variant"]]
        yield from plain or [_absent(printed, studies)]
        yield from variants


def audit(studies: Mapping[str, Any], files: Files) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each published number, and one for each recomputation under a variant.

    `studies` gives each study's `paper` and what its `series` stand for; `files`, its statistics.
    """
    rows: list[Row] = []
    for paper in dict.fromkeys(study["paper"] for study in studies.values()):
        own = {name: study for name, study in studies.items() if study["paper"] == paper}
        rows += _paper_rows(paper, own, files)
    return (
        pd.DataFrame([row for row in rows if not row.get("variant")], columns=COLUMNS),
        pd.DataFrame([row for row in rows if row.get("variant")], columns=VARIANT_COLUMNS),
    )
