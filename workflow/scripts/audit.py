"""Set the studies' statistics beside the published numbers."""

from pathlib import Path

from rvflow.audit.exhibits import EXHIBITS, Audit
from rvflow.audit.join import audit
from rvflow.audit.verdicts import RULE
from rvflow.core.files import read_json, write_csv
from rvflow.exhibits.page import Page
from rvflow.pipeline.job import job

with job(snakemake) as running:
    studies, given, output = running.settings["studies"], snakemake.input, snakemake.output
    numbers, variants = audit(studies, dict(zip(studies, given.statistics, strict=True)))
    write_csv(output.numbers, numbers)
    write_csv(output.variants, variants)

    papers = {name: study["paper"] for name, study in studies.items()}
    manifests = dict(zip(studies, map(read_json, given.manifests), strict=True))
    page = Page(Path(output.manifest).parent, "Audit of the published numbers", [RULE])
    for exhibit in EXHIBITS:
        page.add(exhibit, Audit(numbers, variants, papers, manifests))
    page.save()
