"""Fit one model to all of a basket's days."""

from dataclasses import asdict

from rvflow.core.files import write_json
from rvflow.core.progress import log
from rvflow.forecasting.matrix_entry import MatrixEntry
from rvflow.forecasting.matrix_walk import fit_basket
from rvflow.pipeline.basket_modelling import basket_of
from rvflow.pipeline.modelling import running_own
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    entry = MatrixEntry.restore(task.settings["model"])
    with running_own(task):
        fit = fit_basket(entry, basket_of(task), task.settings.get("seed", 1))
    if not fit.converged:
        log.warning("%s: the fit did not converge. %s", task.name, " ".join(fit.flags))
    write_json(task.outputs["fit"], asdict(fit))
