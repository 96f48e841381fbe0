"""Forecast a basket's covariance matrix out of sample with one model."""

from rvflow.core.files import write_csv, write_json
from rvflow.forecasting.matrix_entry import MatrixEntry
from rvflow.forecasting.matrix_files import write_matrices
from rvflow.forecasting.matrix_walk import walk_basket
from rvflow.forecasting.schemes import Scheme
from rvflow.pipeline.basket_modelling import basket_of
from rvflow.pipeline.modelling import running_own
from rvflow.pipeline.strict import warn
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    basket, entry = basket_of(task), MatrixEntry.restore(task.settings["model"])
    scheme = Scheme.model_validate(task.settings["scheme"])
    with running_own(task):
        result = walk_basket(entry, basket, scheme, task.settings.get("seed", 1))
        warn(task, result.warnings)
    write_matrices(task.outputs["forecasts"], result.rows, result.matrices, basket.sample.assets)
    write_csv(task.outputs["parameters"], result.parameters)
    if "checks" in task.outputs:
        write_json(task.outputs["checks"], {"warnings": result.warnings, "notes": result.notes})
