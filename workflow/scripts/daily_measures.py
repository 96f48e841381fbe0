"""Read a series' daily files, and derive its measures."""

from rvflow.measures.daily_series import daily_series
from rvflow.measures.series_options import DailyRules
from rvflow.pipeline.job import job
from rvflow.pipeline.series_jobs import finish
from rvflow.sources.daily import read_daily
from rvflow.sources.options import DailySource

with job(snakemake) as running:
    settings = running.settings
    data = read_daily(snakemake.params.files, DailySource.model_validate(settings["reading"]))
    tables = daily_series(data.frame, DailyRules.model_validate(settings["rules"]))
    tables.facts["files"] = len(snakemake.params.files)
    tables.notes += data.notes
    tables.undated.update(data.skipped)
    finish(tables, settings, snakemake.input, snakemake.output)
