"""Write the report from the manifests of the studies, the series and the audit."""

from pathlib import Path

from rvflow.pipeline.job import job
from rvflow.report.site import write_report

with job(snakemake) as running:
    manifests = {kind: list(snakemake.input[kind]) for kind in ("study", "series", "audit")}
    write_report(Path(snakemake.output.page), manifests, running.settings)
