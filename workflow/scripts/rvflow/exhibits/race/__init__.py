"""The exhibits of a horse race: a study that names no paper.

Tables and figures of a single series are made only for those that the study details, and all
others grow by at most a row a series.
"""

from rvflow.exhibits.race.inputs import fit_flags, sample
from rvflow.exhibits.race.live import forecast_paths, live, live_models, next_forecast
from rvflow.exhibits.race.one_series import FURTHER, MAIN, estimates
from rvflow.exhibits.race.outlook import drivers, intervals, outlook, used
from rvflow.exhibits.race.status import status
from rvflow.exhibits.race.summary import (
    best_by_series,
    by_series,
    loss_ratios,
    mcs,
    summary,
    survivors,
)

LIVE = [next_forecast, outlook, drivers, live]
ALWAYS = [survivors, *LIVE, mcs, used, intervals, status, sample, fit_flags]
"""Added to the exhibits of every study."""
EXHIBITS = [
    survivors,
    *LIVE,
    summary,
    used,
    mcs,
    loss_ratios,
    best_by_series,
    by_series,
    *MAIN,
    *FURTHER,
    live_models,
    forecast_paths,
    intervals,
    estimates,
    status,
]
