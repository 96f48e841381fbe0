"""The figures that the docs quote. Only a whole replication can check their values."""

import runpy
from types import SimpleNamespace

import pandas as pd
import pytest

from rvflow.audit.join import published_file
from rvflow.config.presets import papers, preset
from rvflow.core.errors import InputError
from rvflow.core.files import write_csv
from rvflow.core.registry import load
from workflow_tools import ROOT

quote = SimpleNamespace(**runpy.run_path(ROOT / "docs/quote.py"))
BLOCKS = [
    found.groups()[1:4]
    for page in quote.pages()
    for found in quote.BLOCK.finditer(page.read_text(encoding="utf-8"))
]


def rows(body):
    return [line.strip("|").split("|") for line in body.strip().splitlines()[2:]]


def test_each_block_is_written_and_stands_once():
    assert all(hasattr(quote.Run, kind) and body.strip() for kind, _, body in BLOCKS)
    assert len({(kind, arguments) for kind, arguments, _ in BLOCKS}) == len(BLOCKS)


def test_the_docs_have_the_claims_of_the_code():
    (body,) = (body for kind, _, body in BLOCKS if kind == "claims")
    claims = {claim.text for paper in papers() for claim in load(preset(paper).claims)}
    assert {row[1].strip() for row in rows(body)} == claims, "make docs RESULTS=results"


def test_the_quoted_causes_and_published_numbers_are_current():
    for kind, arguments, body in BLOCKS:
        paper, *patterns = arguments.split(" ; ")
        if kind == "causes":
            known = {cause.text for cause in load(preset(paper).causes)}
            assert {row[0].strip() for row in rows(body)} <= known | {"No cause has been found."}
        elif kind == "numbers":
            table = pd.read_csv(published_file(paper), dtype=str, keep_default_na=False)
            printed = set(quote.matching(table, patterns[0])["published"])
            assert {
                row[-len(patterns) - 1].strip().replace("−", "-") for row in rows(body)
            } == printed


def test_blocks_are_rewritten_from_whole_results_only(audited, tmp_path, monkeypatch):
    audit = audited("corsi2009")
    for name in ("claims", "variants", "differences"):
        write_csv(tmp_path / f"replication/{name}.csv", getattr(audit, name))
    with pytest.raises(InputError, match=r"audit\.csv does not exist"):
        quote.Run(tmp_path)
    write_csv(tmp_path / "replication/audit.csv", audit.numbers.assign(replicated=-1.234))
    with pytest.raises(InputError, match="every claim of corsi_et_al2008, oomen2001"):
        quote.Run(tmp_path)
    monkeypatch.setitem(quote.Run.__init__.__globals__, "papers", lambda: ["corsi2009"])
    run = quote.Run(tmp_path)
    page = "a\n<!-- run: numbers corsi2009 ; , : kurtosis, daily -->\nold\n<!-- end -->\nb"
    new = quote.quoted(page, run)
    assert new.endswith("| kurtosis, daily | 4.89 | −1.23 |\n\n<!-- end -->\nb")
    assert "old" not in new and quote.quoted(new, run) == new
    with pytest.raises(InputError, match="hold nothing"):
        quote.quoted(page.replace("daily", "hourly"), run)
