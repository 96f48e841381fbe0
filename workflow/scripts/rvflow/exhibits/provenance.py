"""Saying, on every exhibit, when its data is simulated or a proxy."""

from collections.abc import Iterable, Mapping
from typing import Any

from rvflow.exhibits.wording import listed
from rvflow.measures.names import is_proxy


def nature(summary: Mapping[str, Any], measure: str) -> list[str]:
    """Return the words that must accompany a series' label, from its quality summary."""
    proxy = measure in summary.get("proxies", {}) or is_proxy(measure)
    return ["simulated"] * bool(summary.get("simulated")) + ["proxy"] * proxy


def tagged(label: str, words: Iterable[str]) -> str:
    """Return a label such as `S&P 500 (proxy)`."""
    new = [word for word in words if word not in label.lower()]
    return f"{label} ({', '.join(new)})" if new else label


def caveat(natures: Mapping[str, list[str]]) -> str:
    """Return a short sentence on simulated data and proxies among series, given by label."""
    sentences = []
    for word, opening in (
        ("simulated", "Simulated data"),
        ("proxy", "Proxy for realized variance"),
    ):
        labels = [label for label, words in natures.items() if word in words]
        if len(labels) == len(natures) > 0:
            sentences.append(f"{opening}.")
        elif labels:
            named = listed(labels) if len(labels) <= 3 else f"{len(labels)} series, as marked"
            sentences.append(f"{opening}: {named}.")
    return " ".join(sentences)
