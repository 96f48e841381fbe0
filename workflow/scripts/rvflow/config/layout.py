"""Where results are kept. The names hold Snakemake wildcards, which `str.format` also fills."""

MEASURES = "results/measures/{series}.csv"
QUALITY = "results/quality/{series}.csv"
QUALITY_SUMMARY = "results/quality/{series}.json"
INTRADAY = "results/intraday/{series}.parquet"
SERIES_PAGE = "results/series/{series}"

STUDY = "results/studies/{study}"
SAMPLE = STUDY + "/samples/{series}.json"
FIT = STUDY + "/fits/{series}/{model}.json"
FORECASTS = STUDY + "/forecasts/{series}/{model}.csv"
PARAMETERS = STUDY + "/parameters/{series}/{model}.csv"
MCS = STUDY + "/mcs/{series}.csv"
CHUNK = STUDY + "/monte_carlo/chunks/{chunk}.parquet"
REPLICATIONS = STUDY + "/monte_carlo/replications.parquet"
STATISTICS = STUDY + "/statistics.csv"

REPLICATION = "results/replication"
AUDIT = REPLICATION + "/audit.csv"
REPORT = "results/report"

MANIFEST = "exhibits.json"
"""Lists the exhibits in a folder that has `tables/` and `figures/`."""
