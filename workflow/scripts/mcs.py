"""Rank the models of each series in a batch by the Model Confidence Set."""

from rvflow.core.files import read_csv, write_csv
from rvflow.core.progress import progress
from rvflow.evaluation.mcs import McsOptions
from rvflow.evaluation.ranking import rank
from rvflow.pipeline.job import job

with job(snakemake, record=False) as running:
    settings = running.settings
    models, options = settings["models"], McsOptions.model_validate(settings["mcs"])
    for at, series in enumerate(progress(settings["series"], len(snakemake.output), "series")):
        files = snakemake.input[at * len(models) : (at + 1) * len(models)]
        with running.recording(files, [snakemake.output[at]], settings | {"series": series}):
            forecasts = dict(zip(models, map(read_csv, files), strict=True))
            ranked = rank(forecasts, settings["losses"], options, settings["seed"], series)
            write_csv(snakemake.output[at], ranked)
