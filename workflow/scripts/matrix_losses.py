"""Score one model's forecast matrices, and form its minimum-variance portfolios."""

from rvflow.core.files import write_csv
from rvflow.evaluation.covariance_scores import score
from rvflow.forecasting.matrix_files import read_matrices
from rvflow.pipeline.basket_modelling import basket_of
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    basket = basket_of(task)
    forecasts = read_matrices(task.inputs["forecasts"], len(basket.sample.assets))
    losses, weights = score(forecasts, basket.dates, basket.sample)
    write_csv(task.outputs["losses"], losses)
    write_csv(task.outputs["weights"], weights)
