"""Fit one model to the whole of each series in a batch."""

from rvflow.pipeline.job import job
from rvflow.pipeline.study_jobs import fit_models

with job(snakemake, record=False) as running:
    fit_models(running, snakemake.input.measures, snakemake.output)
