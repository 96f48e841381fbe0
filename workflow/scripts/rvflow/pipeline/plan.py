"""What a config asks for: its tasks, the jobs that they share, and which are out of date."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rvflow.config import layout
from rvflow.config.basket_study import BasketStudy
from rvflow.config.load import load_config
from rvflow.core.code import PACKAGE
from rvflow.core.registry import workflow_folder
from rvflow.pipeline.basket_study import BasketStudyPlan
from rvflow.pipeline.baskets import BasketPlan, basket_page
from rvflow.pipeline.freshness import FOLLOWS, why_due
from rvflow.pipeline.planning import page_outputs, script
from rvflow.pipeline.series import SeriesPlan
from rvflow.pipeline.studies import StudyPlan
from rvflow.pipeline.survey import Survey
from rvflow.pipeline.tasks import Job, Task


class Plan:
    """The jobs of a whole config. Jobs and tasks stand after those that they wait for."""

    def __init__(
        self,
        given: dict[str, Any],
        files: Sequence[Path] = (),
        survey: Survey | None = None,
        keep_going: bool = False,
    ) -> None:
        """Validate the config, raising `InputError` at its first problem."""
        survey = survey or Survey()
        self.loaded = loaded = load_config(given, files, survey.columns, survey.symbols, keep_going)
        self.config = loaded.config
        self.skip = self.config.on_error == "skip"
        self.series = SeriesPlan(loaded, survey)
        self.baskets = BasketPlan(loaded, self.series, survey)
        self.studies = {
            name: BasketStudyPlan(name, study, self.config)
            if isinstance(study, BasketStudy)
            else StudyPlan(name, loaded)
            for name, study in self.config.studies.items()
        }
        self.jobs = list(self._jobs())
        self.tasks = {task.name: task for job in self.jobs for task in job.tasks}
        self.maker = {file: task for task in self.tasks.values() for file in task.outputs.values()}

    def _jobs(self) -> Iterator[Job]:
        yield from self.series.jobs()
        yield from self.baskets.jobs()
        for study in self.studies.values():
            yield from study.jobs()
        of_series = {name: s for name, s in self.studies.items() if isinstance(s, StudyPlan)}
        audited = {name: s for name, s in of_series.items() if s.study.audit is not False}
        audit = [self._audit(audited)] if audited else []
        yield from (Job("audit", "all", [task]) for task in audit)
        yield Job("report", "all", [self._report([task.outputs["manifest"] for task in audit])])

    def _audit(self, audited: dict[str, StudyPlan]) -> Task:
        studies = {}
        for name, plan in audited.items():
            given = plan.study.audit if isinstance(plan.study.audit, dict) else {}
            series = {key: counterpart.model_dump() for key, counterpart in given.items()}
            studies[name] = {"paper": plan.study.paper, "series": series}
        folder = layout.REPLICATION
        outputs = page_outputs(folder) | {"numbers": layout.AUDIT}
        outputs |= {name: f"{folder}/{name}.csv" for name in ("variants", "claims", "differences")}
        inputs = {
            "statistics": {name: plan.file(layout.STATISTICS) for name, plan in audited.items()},
            "manifests": {name: plan.manifest for name, plan in audited.items()},
        }
        rules = {name for p in audited.values() for name in (p.preset.claims, p.preset.causes)}
        code = script(
            "audit.py", *sorted(filter(None, rules)), data=(PACKAGE, "papers/*/published.csv")
        )
        return Task(*code, outputs, inputs, {"studies": studies})

    def _report(self, audit: list[str]) -> Task:
        """The report's `parts` are each series' and basket's page, and each `<study>/<series>`."""
        config, page = self.config, f"{layout.SERIES_PAGE}/{layout.MANIFEST}"
        parts = {name: [page.format(series=name)] for name in config.series}
        parts |= {name: [basket_page(name)] for name in config.baskets}
        for name, plan in self.studies.items():
            if isinstance(plan, BasketStudyPlan):
                parts |= plan.parts()
                continue
            for series in plan.study.series:
                fits = [plan.file(layout.FIT, series, model) for model in plan.models]
                parts[f"{name}/{series}"] = [plan.file(layout.MCS, series), *fits]
        outputs = {kind: f"{layout.REPORT}/{kind}" for kind in ("pages", "files")}
        labels = {name: config.label_of(name) for name in (*config.series, *config.baskets)}
        return Task(
            *script("report.py", data=(workflow_folder(), "report/templates/*")),
            outputs | {"page": layout.FIRST_PAGE},
            {"study": [plan.manifest for plan in self.studies.values()], "audit": audit},
            {"label": config.label, "seed": config.seed, "labels": labels},
            parts=parts,
        )

    def upstream(self, task: Task) -> set[str]:
        """Return the names of the tasks whose results this one needs."""
        return {self.maker[file].name for file in task.needs() if file in self.maker}

    def maker_of(self, file: str) -> Task | None:
        """Return the task that makes a file, or the folder that it lies in."""
        places = (file, *map(str, Path(file).parents))
        return next((self.maker[place] for place in places if place in self.maker), None)

    def leading_to(self, goals: Iterable[Task]) -> set[str]:
        """Return the names of these tasks, and of all that they rest on."""
        wanted = {task.name for task in goals}
        for task in reversed(self.tasks.values()):
            if task.name in wanted:
                wanted |= self.upstream(task)
        return wanted

    def due(
        self, wanted: Collection[str] | None = None, forced: Collection[str] = ()
    ) -> dict[str, str]:
        """Return the reason for each task that is out of date, among the `wanted` ones."""
        reasons: dict[str, str] = {}
        for name, task in self.tasks.items():
            if wanted is not None and name not in wanted:
                continue
            if name in forced:
                reasons[name] = "it is forced"
            elif not self.upstream(task).isdisjoint(reasons):
                reasons[name] = FOLLOWS
            elif reason := why_due(task, keep_failure=self.skip and bool(task.series)):
                reasons[name] = reason
        return reasons
