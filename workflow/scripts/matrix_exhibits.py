"""Write the tables, figures and LaTeX document of a basket's study."""

from pathlib import Path

from rvflow.config.basket_study import BasketStudy
from rvflow.exhibits.portfolio.page import basket_page, skipped_page
from rvflow.exhibits.portfolio.results import BasketStudyResults
from rvflow.exhibits.study_page import save_page
from rvflow.pipeline.tasks import Task


def run(task: Task) -> None:
    document, statistics = Path(task.outputs["document"]), Path(task.outputs["statistics"])
    study, label = BasketStudy.model_validate(task.settings["study"]), task.settings["label"]
    if cause := task.skipped().get(study.basket):
        page = skipped_page(label, cause, study.label, document.parent)
    else:
        results = BasketStudyResults(study, label, task.settings["files"], task.settings["labels"])
        page = basket_page(results, document.parent)
    save_page(page, document, statistics)
