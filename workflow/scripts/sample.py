"""Check that a batch of series can be modelled as its study asks."""

from rvflow.pipeline.job import job
from rvflow.pipeline.study_jobs import check_samples

with job(snakemake, record=False) as running:
    check_samples(running, snakemake.input, snakemake.output)
