"""What ties the library to Snakemake: the plan, the jobs and their lineage."""
