import pandas as pd
import pytest

from rvflow.audit.join import published_file
from rvflow.audit.results import Audit


@pytest.fixture
def audited(tmp_path):
    """Audit a run whose statistics are a paper's printed numbers, after `change`."""

    def run(paper, data="own", change=lambda table: table, series=None):
        table = pd.read_csv(published_file(paper), keep_default_na=False)
        table = table.rename(columns={"published": "value"}).assign(error="", note="", variant="")
        table.loc[table["series"] == "", "error"] = "0.001"
        change(table).to_csv(tmp_path / f"{paper}.csv", index=False)
        labels = set(table["series"]) - {""} if series is None else series
        counterparts = {label: {"published": label, "data": data} for label in labels}
        studies = {"s": {"paper": paper, "series": counterparts}}
        return Audit.of(studies, {"s": tmp_path / f"{paper}.csv"}, {})

    return run
