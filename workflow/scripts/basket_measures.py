"""Measure a basket's covariances from the prices of its series."""

from rvflow.measures.covariance.account import some_assets
from rvflow.pipeline.basket_measuring import finish, synchronised
from rvflow.pipeline.tasks import Task
from rvflow.simulation.market_truth import with_truth


def run(task: Task) -> None:
    basket = synchronised(task)
    account, days = basket.account(), basket.measured()
    if failed := list(task.skipped()):
        account.warnings.append(f"The basket goes without {some_assets(failed)}, which failed.")
    if truth := task.inputs["truth"]:
        markets = [(truth[name], task.settings["factors"][name]) for name in account.assets]
        days = with_truth(days, markets)
    finish(task, account, days)
