"""Parse a series' ticks, clean them day by day, and compute its measures."""

from rvflow.measures.ticks.grid import write_grid
from rvflow.measures.ticks.series import intraday_series
from rvflow.pipeline.job import threads
from rvflow.pipeline.measuring import finish
from rvflow.pipeline.tasks import Task
from rvflow.pipeline.ticks import open_ticks


def run(task: Task) -> None:
    ticks, rules, quotes = open_ticks(task.cache, task.inputs, task.settings)
    tables, grid = intraday_series(ticks, rules, quotes, threads=threads(), code=task.code)
    finish(tables, task)
    write_grid(task.outputs["intraday"], grid)
