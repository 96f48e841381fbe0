"""Write the trade files of a simulated market, and its true variances."""

from rvflow.pipeline.job import job
from rvflow.simulation.market_files import write_market
from rvflow.simulation.market_options import Market

with job(snakemake) as running:
    write_market(
        Market.model_validate(running.settings["market"]),
        running.settings["seed"],
        snakemake.wildcards.series,
        snakemake.output.trades,
        snakemake.output.truth,
    )
