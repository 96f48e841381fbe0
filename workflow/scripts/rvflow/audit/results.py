"""All that the audit finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from rvflow.audit.causes import differences
from rvflow.audit.claims import decide
from rvflow.audit.join import Files, audit
from rvflow.core.files import read_json


@dataclass(frozen=True)
class Audit:
    """The audit's four tables, and each audited study's paper and manifest."""

    numbers: pd.DataFrame
    variants: pd.DataFrame
    claims: pd.DataFrame
    differences: pd.DataFrame
    papers: dict[str, str]
    manifests: dict[str, Any]

    @classmethod
    def of(cls, studies: Mapping[str, Any], statistics: Files, manifests: Files) -> Self:
        """Audit the studies, from the files of their statistics and manifests."""
        numbers, variants = audit(studies, statistics)
        return cls(
            numbers,
            variants,
            decide(studies, statistics),
            differences(numbers, variants),
            {name: study["paper"] for name, study in studies.items()},
            {name: read_json(file) for name, file in manifests.items()},
        )
