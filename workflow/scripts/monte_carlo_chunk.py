"""Run one chunk of a Monte Carlo's replications."""

from rvflow.core.progress import progress
from rvflow.core.registry import load
from rvflow.pipeline.job import job
from rvflow.simulation.replications import replicate, write_replications

with job(snakemake) as running:
    settings = running.settings
    design = load(settings["design"]).model_validate(settings["options"])
    first, last = map(int, snakemake.wildcards.chunk.split("-"))
    numbers = progress(range(first, last + 1), last + 1 - first, "replications")
    write_replications(snakemake.output[0], [replicate(design, settings["seed"], numbers)])
