"""The public data files that `dataset:` can name, each pinned to a commit and a checksum."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path, PurePath
from urllib.parse import quote

from rvflow.core.errors import InputError, suggest
from rvflow.core.files import PathLike

FOLDER = "resources"

_UNCLEAR = "A public copy whose terms of redistribution are not established."
_PDDL = "Open Data Commons Public Domain Dedication and License (PDDL)."
_OXFORD_MAN = "Oxford-Man Institute's Realized Library {} (Heber, Lunde, Shephard and Sheppard)"
#: The producer and the terms of each origin in catalog.csv.
_ORIGINS = {
    "oxford_man_01": (
        _OXFORD_MAN.format("0.1") + ", through the R package highfrequency",
        _UNCLEAR,
    ),
    "oxford_man_02": (_OXFORD_MAN.format("0.2"), _UNCLEAR),
    "oxford_man_03": (_OXFORD_MAN.format("0.3") + ", through the R package MDSV", _UNCLEAR),
    "federal_reserve": ("Board of Governors of the Federal Reserve System, release H.10", _PDDL),
    "yahoo": ("Yahoo Finance", _UNCLEAR),
    "bpq": ("Bollerslev, Patton and Quaedvlieg (2016), through the R package HARModel", _UNCLEAR),
    "histdata": ("HistData.com", _UNCLEAR),
    "algoseek": ("AlgoSeek, through the sample data of QuantConnect's Lean", _UNCLEAR),
    "cboe": ("Cboe Global Markets", _PDDL),
    "rugarch": ("Hansen, Huang and Shek (2012), through the R package rugarch", _UNCLEAR),
    "esback": ("The sample data of the R package esback", _UNCLEAR),
    "highfrequency": ("The sample data of the R package highfrequency", _UNCLEAR),
    "ten_stocks": ("Noureldin, Shephard and Sheppard (2012)", _UNCLEAR),
    "aapl": ("A public copy whose vendor is not established", _UNCLEAR),
    "fomc": (
        "Marek Jarociński's update of the data of Jarociński and Karadi",
        "Creative Commons Attribution 4.0 (CC BY 4.0).",
    ),
    "releases": ("The project euro-macromechanica-backtest-data, from official sources", _UNCLEAR),
}


@dataclass(frozen=True)
class Dataset:
    """A file of the catalogue. One that an installed package ships has no checksum of its own.

    `roles` are the numeric roles that its header or layout gives.
    """

    name: str
    size: int
    sha256: str
    url: str
    producer: str
    terms: str
    roles: tuple[str, ...] = ()

    @property
    def path(self) -> str:
        """Where the workflow places the file, from its working directory."""
        return f"{FOLDER}/{self.name}"


@cache
def catalog() -> dict[str, Dataset]:
    """Return every dataset by name."""
    entries = [
        Dataset(
            f"arch/{index}",
            0,
            "",
            "https://github.com/bashtage/arch",
            "Yahoo Finance, through the Python package arch",
            "Installed with arch as sample data; terms of redistribution are not established.",
            ("open", "high", "low", "close", "adj_close", "volume"),
        )
        for index in ("nasdaq", "sp500")
    ]
    with Path(__file__).with_name("catalog.csv").open(encoding="utf-8", newline="") as table:
        for row in csv.DictReader(table):
            address = quote(f"{row['repository']}/{row['commit']}/{row['path']}")
            url = f"https://raw.githubusercontent.com/{address}"
            origin = (*_ORIGINS[row["origin"]], tuple(row["roles"].split()))
            entries.append(Dataset(row["name"], int(row["size"]), row["sha256"], url, *origin))
    return {entry.name: entry for entry in entries}


def datasets(patterns: Iterable[str]) -> list[Dataset]:
    """Return the datasets that names, folders or globs select, in the order of their names."""
    names = set()
    for pattern in patterns:
        inside = f"{pattern.rstrip('/')}/*"
        found = {n for n in catalog() if fnmatchcase(n, pattern) or fnmatchcase(n, inside)}
        if not found:
            nearest = suggest(pattern, catalog()).partition(" (valid")[0]
            raise InputError(
                f"No `dataset` matches '{pattern}'. {nearest}; docs/datasets.md lists them all."
            )
        names |= found
    return [catalog()[name] for name in sorted(names)]


def dataset_of(path: PathLike) -> Dataset | None:
    """Return the dataset that the workflow places at `path`, if there is one."""
    _, inside, name = f"/{PurePath(path).as_posix()}".rpartition(f"/{FOLDER}/")
    return catalog().get(name) if inside else None
