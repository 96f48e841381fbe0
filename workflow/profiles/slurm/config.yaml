# snakemake --profile workflow/profiles/slurm      or      rvflow run --profile slurm
# Each rule states its own threads, memory and run time. To name an account or a partition, add
#   --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 200
# The most cores that one submission asks for, and that local rules use on the login node.
cores: 4
local-cores: 2
# Memory and run time double on each retry.
retries: 2
keep-going: true
# A node cannot write to the terminal, so show the log of a job that failed.
show-failed-logs: true
latency-wait: 60
# How many short jobs of a stage share a submission.
group-components:
  read_ticks: 8
  fit: 32
  forecast: 8
  mcs: 16
  series_exhibits: 32
