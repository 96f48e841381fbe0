"""Write the replication's figures into the README and the docs, from a finished run's results.

A block opens with `<!-- run: KIND ARGUMENT ; ARGUMENT -->` and closes with `<!-- end -->`. Its kind
is a method of `Run`, which returns the Markdown in between.
"""

import re
import textwrap
from pathlib import Path

import pandas as pd

from rvflow.audit import overview
from rvflow.audit.causes import KEYS
from rvflow.audit.claims import NOT_RUN
from rvflow.audit.verdicts import VERDICTS
from rvflow.config.presets import papers, preset
from rvflow.core.errors import InputError
from rvflow.core.files import read_json

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"(<!-- run: (\w+) ?([^\n]*?) -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def matching(table: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """Return the rows whose `exhibit, series: statistic` holds the pattern."""
    names = table["exhibit"] + ", " + table["series"] + ": " + table["statistic"]
    return table[[bool(re.search(pattern, name)) for name in names]]


def markdown(table: pd.DataFrame, left: int) -> str:
    """Return a pipe table whose first `left` columns are text."""
    rule = ["---"] * left + ["--:"] * (table.shape[1] - left)
    cells = table.map(lambda x: f"{x:,}" if isinstance(x, int) else x.replace("|", r"\|"))
    return "\n".join(f"| {' | '.join(row)} |" for row in [table.columns, rule, *cells.to_numpy()])


def wrapped(text: str, bullet: bool = False) -> str:
    first, later = ("- ", "  ") if bullet else ("", "")
    return textwrap.fill(
        text, 100, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def like_published(value: str, published: str) -> str:
    """Write our number to the digits that the paper prints."""
    places = len(published.partition(".")[2])
    return f"{float(value):z.{places}f}".replace("-", "−") if value else ""


class Run:
    """The results of the whole replication."""

    def __init__(self, results: Path) -> None:
        self._results = results
        self._claims, self._numbers = self._read("claims"), self._read("audit")
        self._variants, self._differences = self._read("variants"), self._read("differences")
        tested = self._claims.groupby("paper")["verdict"].agg(lambda v: NOT_RUN not in set(v))
        if lacking := [paper for paper in papers() if not tested.get(paper)]:
            raise InputError(
                f"{results} does not decide every claim of {', '.join(lacking)}. The docs quote "
                "the whole of config/replication.yaml: run it without `only`."
            )

    def _read(self, name: str) -> pd.DataFrame:
        path = self._results / "replication" / f"{name}.csv"
        if not path.is_file():
            raise InputError(f"{path} does not exist. Run config/replication.yaml first.")
        return pd.read_csv(path, dtype=str, keep_default_na=False)

    def summary(self) -> str:
        """Count the claims and the numbers by verdict."""
        claims = overview.claims_sentence(self._claims)
        numbers = overview.numbers_sentence(self._numbers, self._differences)
        return wrapped(f"{claims} {numbers}")

    def claims(self) -> str:
        """Tabulate the claims."""
        rows = overview.claim_rows(self._claims).reset_index()
        links = "[" + rows["Paper"] + "](papers/" + self._claims["paper"] + ".md)"
        rows["Paper"] = links.mask(links.duplicated(), "")
        return markdown(rows, len(rows.columns))

    def counts(self) -> str:
        """Count each paper's numbers by verdict."""
        hits = pd.DataFrame({f"`{v}`": self._numbers["verdict"] == v for v in VERDICTS})
        names = self._numbers["paper"].map(lambda paper: preset(paper).short).rename("Paper")
        return markdown(hits.groupby(names, sort=False).sum().reset_index(), 1)

    def causes(self, paper: str) -> str:
        """Count a paper's differences by cause."""
        own = self._differences[self._differences["paper"] == paper]
        if own.empty:
            return "No number differs."
        return markdown(overview.cause_rows(own).droplevel(0).reset_index(), 1)

    def numbers(self, paper: str, pattern: str, variant: str = "") -> str:
        """Set some published numbers beside ours, and beside those under the variants named."""
        rows = matching(self._numbers[self._numbers["paper"] == paper], pattern)
        rows, columns = rows[rows["replicated"] != ""], {"Ours": "replicated"}
        if variant:
            tried = self._variants[self._variants["variant"].str.contains(variant)]
            tried = tried[[*KEYS, "replicated"]].rename(columns={"replicated": "other"})
            rows = rows.merge(tried, how="left", on=KEYS).fillna("")
            columns["Variant"] = "other"
        series = rows["series"].mask(
            rows["data"] == "stand_in", rows["series"] + " (stand-in: `" + rows["input"] + "`)"
        )
        table = pd.DataFrame({"Series": series, "Statistic": rows["statistic"]})
        table["Published"] = rows["published"].str.replace("-", "−")
        for title, column in columns.items():
            table[title] = list(map(like_published, rows[column], rows["published"]))
        table = table.loc[series.map(list(series).index).sort_values(kind="stable").index]
        table["Series"] = table["Series"].mask(table["Series"].duplicated(), "")
        return markdown(table, 2) if series.any() else markdown(table.iloc[:, 1:], 1)

    def findings(self, study: str, pattern: str) -> str:
        """Quote the sentences of a study's page that hold the pattern."""
        page = read_json(self._results / "studies" / study / "exhibits.json")
        texts = [*page["about"], *(finding["text"] for finding in page["findings"])]
        found = [text for text in texts if re.search(pattern, text)]
        return "\n".join(wrapped(text, bullet=len(found) > 1) for text in found)


def quoted(text: str, run: Run) -> str:
    """Return a page with each of its blocks written anew."""

    def block(found: re.Match[str]) -> str:
        opening, kind, arguments, _, closing = found.groups()
        body = getattr(run, kind)(*filter(None, arguments.split(" ; ")))
        if not body or body.endswith("--: |"):
            raise InputError(f"The results hold nothing for the block {opening.strip()}")
        return f"{opening}\n{body}\n\n{closing}"

    return BLOCK.sub(block, text)


def quoted_pages(results: Path) -> dict[Path, str]:
    """Return the new text of each page that has a block."""
    run, texts = Run(results), {page: page.read_text(encoding="utf-8") for page in pages()}
    return {page: quoted(text, run) for page, text in texts.items() if BLOCK.search(text)}
