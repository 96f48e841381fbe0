"""Forecast each series in a batch, out of sample, with one model."""

from rvflow.pipeline.job import job
from rvflow.pipeline.study_jobs import forecast_models

with job(snakemake, record=False) as running:
    output = snakemake.output
    forecast_models(running, snakemake.input.data, output.forecasts, output.parameters)
