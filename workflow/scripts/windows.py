"""Check that each series in a batch is long enough for its study's windows."""

from rvflow.pipeline.job import job
from rvflow.pipeline.study_jobs import check_windows

with job(snakemake, record=False) as running:
    check_windows(running, snakemake.input.measures, snakemake.output)
