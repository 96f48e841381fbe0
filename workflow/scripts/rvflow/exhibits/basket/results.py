"""A basket's result files, as its exhibits use them."""

from collections.abc import Mapping
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from rvflow.core.arrays import Floats
from rvflow.core.files import PathLike, read_csv, read_json
from rvflow.exhibits import provenance
from rvflow.exhibits.wording import distinct, quoted
from rvflow.measures.covariance.matrices import correlations
from rvflow.measures.covariance.results import load_covariances

TO_PERCENT = {"decimal": 100.0, "percent": 1.0}


class BasketResults:
    """The matrices, the summary and, for a basket of series, the Epps table."""

    def __init__(self, label: str, files: Mapping[str, PathLike], labels: dict[str, str]) -> None:
        self.label, self._files = label, files
        self.data = load_covariances(files)
        self.summary = read_json(files["summary"])
        self.dates = pd.DatetimeIndex(self.data.dates)
        self.label_of = distinct({name: labels.get(name, name) for name in self.data.assets})
        self.labels = [self.label_of[name] for name in self.data.assets]
        self.pairs = np.triu_indices(len(self.labels), 1)
        simulated = self.summary.get("simulated_assets", ())
        natures = {
            text: ["simulated"] * (name in simulated) for name, text in self.label_of.items()
        }
        self.caveat = provenance.caveat(natures)

    @cached_property
    def mean(self) -> Floats:
        """The mean of the daily matrices."""
        return reduce(np.add, self.data.matrices()) / len(self.dates)

    @cached_property
    def correlation(self) -> Floats:
        """The correlations of the mean matrix."""
        return correlations(self.mean)

    @cached_property
    def pair_labels(self) -> list[str]:
        """A name for each of `pairs`."""
        names = list(map(quoted, self.labels))
        return [f"{names[i]} and {names[j]}" for i, j in zip(*self.pairs, strict=True)]

    @cached_property
    def epps(self) -> pd.DataFrame | None:
        """The rows of `epps.csv`."""
        return read_csv(self._files["epps"]) if "epps" in self._files else None
