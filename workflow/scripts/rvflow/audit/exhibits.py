"""The audit's tables and its figure."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rvflow.audit import overview
from rvflow.audit.results import Audit
from rvflow.audit.verdicts import DIFFERS, JUDGED, MATCH, NEAR, RULE, VERDICTS
from rvflow.config.presets import preset
from rvflow.exhibits.items import Figure, Item, Table, Unavailable, exhibit


def _heading(verdict: str) -> str:
    return verdict.replace("_", " ").capitalize()


def _counts(audit: Audit) -> pd.DataFrame:
    """Count the verdicts by paper and exhibit, in the order of the papers."""
    numbers = audit.numbers.assign(paper=audit.numbers["paper"].map(lambda p: preset(p).short))
    hits = pd.DataFrame({verdict: numbers["verdict"] == verdict for verdict in VERDICTS})
    counts = hits.groupby([numbers["paper"], numbers["exhibit"]], sort=False).sum()
    return counts.rename_axis(["Paper", "Exhibit"])


@exhibit("verdicts", "Published numbers by verdict")
def verdict_table(audit: Audit) -> Iterable[Item]:
    """Count the verdicts."""
    note = "A published number counts once for each series that stands for the paper's. " + RULE
    yield Table(_counts(audit).rename(columns=_heading), note)


@exhibit("verdict_shares", "Shares of the numbers that match, are close and differ")
def verdict_figure(audit: Audit) -> Iterable[Item]:
    """Draw the shares of the three verdicts in each exhibit."""
    from rvflow.exhibits.render.figures import BLUE, RED, panels

    counts = _counts(audit)[list(JUDGED)]
    counts = counts[counts.sum(axis=1) > 0]
    if counts.empty:
        raise Unavailable("No number is on a paper's own data or from a simulation.")
    total = counts.sum(axis=1)
    canvas, ((axes,),) = panels(height=0.9 + 0.21 * len(counts))
    fills = {MATCH: (BLUE, ""), NEAR: ("#b9cfe8", ""), DIFFERS: (RED, "////")}
    places, left = np.arange(len(counts)), np.zeros(len(counts))
    for verdict, (colour, hatch) in fills.items():
        share = (100 * counts[verdict] / total).to_numpy()
        style = {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
        axes.barh(places, share, 0.72, left, label=_heading(verdict), **style)
        left = left + share
    axes.set_yticks(places, [f"{paper}, {table} ({n:,})" for (paper, table), n in total.items()])
    axes.set(xlim=(0, 100), ylim=(len(counts) - 0.5, -0.5), xlabel="Share of the numbers (%)")
    canvas.legend(loc="outside upper right", ncols=3, handlelength=1.4)
    yield Figure(canvas, "In parentheses: the numbers on the paper's own data or from simulation.")


@exhibit("variants", "Which variants explain the numbers that differ")
def variant_table(audit: Audit) -> Iterable[Item]:
    """Count, for each variant, the differing numbers that it recomputes and reproduces."""
    keys = ["paper", "exhibit", "series", "statistic", "study", "input"]
    differing = audit.numbers.loc[audit.numbers["verdict"] == DIFFERS, keys]
    tried = audit.variants.merge(differing, on=keys) if len(audit.variants) else audit.variants
    if tried.empty:
        raise Unavailable("No variant was computed for a number that differs.")
    rows = {}
    for (paper, table, variant), group in tried.groupby([*keys[:2], "variant"], sort=False):
        counts = {_heading(v): int((group["verdict"] == v).sum()) for v in JUDGED}
        rows[f"{preset(paper).short}, {table}", variant] = {"Recomputed": len(group)} | counts
    yield Table(
        pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Exhibit", "Variant"]),
        "A variant departs from the paper's text by a rule with no free number. That a "
        "variant reproduces a number is evidence of how it may have arisen, not proof. Each "
        "study's page shows what the variants do to the paper's conclusion.",
    )


@exhibit("exhibit_map", "Where each exhibit of the papers is made")
def exhibit_map(audit: Audit) -> Iterable[Item]:
    """Map the papers' exhibits to files and rules."""
    labels, rows = [], []
    for study, manifest in audit.manifests.items():
        for item in manifest["exhibits"]:
            if item["source"]:
                file = {"table": "tables/{name}.tex", "figure": "figures/{name}.pdf"}[item["kind"]]
                labels.append((f"{preset(audit.papers[study]).short}: {study}", item["source"]))
                rows.append({"File": file.format(**item), "Rule": "study_exhibits"})
    if rows:
        index = pd.MultiIndex.from_tuples(labels, names=["Study", "Exhibit"])
        yield Table(pd.DataFrame(rows, index), "Files lie in results/studies/<study>/.")


EXHIBITS = [
    overview.claim_table,
    overview.cause_table,
    verdict_figure,
    verdict_table,
    variant_table,
    overview.claim_counts,
    overview.claim_rules,
    exhibit_map,
]
