"""Gather a Monte Carlo's chunks into one file."""

import pandas as pd

from rvflow.pipeline.job import job
from rvflow.simulation.replications import write_replications

with job(snakemake):
    write_replications(snakemake.output[0], map(pd.read_parquet, snakemake.input))
