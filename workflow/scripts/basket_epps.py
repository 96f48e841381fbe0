"""Measure a basket's correlations on ever finer grids."""

from rvflow.core.files import read_csv, write_csv
from rvflow.measures.covariance.epps import epps_table
from rvflow.pipeline.basket_measuring import synchronised
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    quality = read_csv(task.inputs["quality"], dates=("date",))
    kept = quality["date"][quality["left_out"].isna()].to_numpy("M8[D]").astype(int)
    write_csv(task.outputs["epps"], epps_table(synchronised(task), set(kept.tolist())))
