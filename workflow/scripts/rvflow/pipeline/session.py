"""One run of Snakemake: what the rules ask about their jobs.

Snakemake judges by dates and by `.snakemake/`, and both are lost when a project is copied. So its
own judgement is set aside. Each job leaves a receipt, and depends on the receipts of others and on
`TRIGGER`, which a rule remakes whenever any task is out of date. To a job that is up to date, all
of these inputs are `ancient`.
"""

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from rvflow.config import layout
from rvflow.core.cache import cache_folder
from rvflow.core.code import PACKAGE
from rvflow.core.errors import InputError
from rvflow.core.files import read_json, write_json
from rvflow.core.registry import is_packaged, project_folder
from rvflow.pipeline.job import QUIET, attempts_file, lock_folder, remove, tidy_failures
from rvflow.pipeline.request import Request
from rvflow.pipeline.summary import closing, has_failed
from rvflow.pipeline.tasks import Job

ENVIRONMENT = str(project_folder() / "envs" / "rvflow.yaml")
STATE = ".snakemake/rvflow"
TRIGGER = f"{STATE}/out_of_date"
NEWER = f"{STATE}/saved"
_SAVED = "RVFLOW_SAVED_JOBS"
_LISTING = {"--summary", "-S", "--detailed-summary", "-D", "--delete-all-output"}


def receipt(rule: str, key: str = "{job}") -> str:
    """Return the file that a job leaves for Snakemake."""
    return f"{STATE}/done/{rule}/{key}.done"


def target_rule(study: str) -> str:
    """Return the name of the rule that stops at a study's exhibits."""
    return "study_" + study.replace("-", "__").replace(".", "___")


def _saved(rule: str, key: str) -> Path:
    return Path(NEWER, rule, f"{key}.json")


def _touch(file: str, when: float | None = None) -> None:
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).touch()
    os.utime(file, None if when is None else (when, when))


class Jobs:
    """Answers for the rules. On a cluster's node, they are those that the main process saved."""

    studies: dict[str, str] = {}
    """The target rule of each study, and the file that it asks for."""

    def _job(self, rule: str, key: str) -> tuple[Job, list[str], bool]:
        """Return a job, the files that it waits for, and whether it is out of date."""
        saved = read_json(_saved(rule, key))
        return Job.from_text(saved["job"]), saved["inputs"], True

    def _by_wildcards(self, rule: str, wildcards: Any) -> tuple[Job, list[str], bool]:
        return self._job(rule, next(iter(wildcards), "all"))

    def inputs(self, rule: str) -> Callable[[Any], list[str]]:
        """Return a rule's input function."""

        def inputs(wildcards: Any) -> list[str]:
            _, files, due = self._by_wildcards(rule, wildcards)
            return files if due else list(map(ancient, files))

        return inputs

    def job(self, rule: str) -> Callable[[Any], str]:
        """Return the function that gives a job its tasks, each with its slice of the config."""
        return lambda wildcards: self._by_wildcards(rule, wildcards)[0].as_text()

    def threads(self, rule: str) -> Callable[[Any], int]:
        """Return the function that gives a job's threads."""
        return lambda wildcards: self._by_wildcards(rule, wildcards)[0].threads

    def resource(self, rule: str, amount: float, per_series: float = 0) -> Callable[..., int]:
        """Return a request, in MB or minutes, that doubles each time the job is cut short.

        A job that the cluster refused never started, and asks for the same again.
        """

        def resource(wildcards: Any, attempt: int) -> int:
            job = self._by_wildcards(rule, wildcards)[0]
            series = {task.series for task in job.tasks} | job.tasks[-1].parts.keys()
            starts = attempts_file(rule, job.key)
            cut_short = starts.stat().st_size if attempt > 1 and starts.exists() else 0
            return round(amount + per_series * len(series - {""})) * 2**cut_short

        return resource

    def results(self, wildcards: Any) -> list[str]:
        """Return what the default target asks for."""
        return []

    def making(self, wildcards: Any) -> list[str]:
        """Return what a result file waits for, where it is asked for by name."""
        return []

    def start(self) -> None:
        """Prepare for the first job."""

    def finish(self, succeeded: bool) -> None:
        """Say what came of the run."""


class Session(Jobs):
    """The answers of the main process, which plans the run."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow = workflow
        self._request = Request.of_snakemake(workflow, config)
        self.plan = self._request.plan
        self.studies = {target_rule(n): study.manifest for n, study in self.plan.studies.items()}
        self.studies.pop("study_exhibits", None)  # the name of a rule
        self._owner = {task.name: job for job in self.plan.jobs for task in job.tasks}

    def _named(self, names: Iterable[str]) -> list[str | None]:
        """Return the task behind each of Snakemake's targets, or None for a rule's name."""
        files = (self.studies.get(name) or os.path.relpath(name) for name in names)
        return [task.name if task else None for task in map(self.plan.maker_of, files)]

    @cached_property
    def _wanted(self) -> set[str]:
        named = self._named(self._workflow.dag_settings.targets)
        if not named or None in named:
            return set(self.plan.tasks)
        named += self._named(self._workflow.dag_settings.forcerun)
        return self.plan.leading_to(self.plan.tasks[name] for name in named if name)

    def _forced(self) -> set[str | None]:
        settings = self._workflow.dag_settings
        names = {*settings.forcerun, *(settings.targets if settings.forcetargets else ())}
        jobs = [job for job in self.plan.jobs if settings.forceall or job.rule in names]
        return {task.name for job in jobs for task in job.tasks}.union(self._named(names))

    @cached_property
    def _jobs(self) -> dict[tuple[str, str], tuple[Job, list[str], bool]]:
        """Decide what runs. Snakemake knows its targets only once the rules have been read."""
        plan, forced = self.plan, self._forced()
        due = self._request.due(self._wanted, set(filter(None, forced)))
        execution = self._workflow.execution_settings
        go_on = plan.skip or bool(execution and execution.keep_going)
        # Snakemake calls `start` neither in a module nor where there is nothing to do.
        runs = execution and not self._workflow.dryrun
        if runs and (not due or self._request.as_saved()["files"] is None):
            self._request.save()
        Path(NEWER).mkdir(parents=True, exist_ok=True)
        _touch(TRIGGER, 1 if due else None)
        jobs = {}
        for job in plan.jobs:
            tasks = [task for task in job.tasks if task.name in self._wanted]
            earlier = {name for task in tasks for name in plan.upstream(task)}
            waits = {self._output(self._owner[name]) for name in earlier} - {self._output(job)}
            is_due = any(task.name in due for task in tasks)
            if not is_due and not Path(receipt(job.rule, job.key)).exists():
                _touch(receipt(job.rule, job.key))
            names = [task.name for task in tasks if task.name in forced]
            job = replace(job, tasks=tasks or job.tasks, forced=names, go_on=go_on, skip=plan.skip)
            jobs[job.rule, job.key] = job, [TRIGGER, *sorted(waits)], is_due
        return jobs

    def _output(self, job: Job) -> str:
        """Return the file by which Snakemake knows a job. Exhibits are outputs themselves."""
        outputs = job.tasks[-1].outputs
        own = job.rule in ("study_exhibits", "audit", "report")
        return outputs.get("manifest", layout.FIRST_PAGE) if own else receipt(job.rule, job.key)

    def _job(self, rule: str, key: str) -> tuple[Job, list[str], bool]:
        if (rule, key) not in self._jobs:
            raise InputError(f"The config asks for no {rule} of '{key}'.")
        return self._jobs[rule, key]

    def results(self, wildcards: Any) -> list[str]:
        listed = self.plan.maker if _LISTING.intersection(sys.argv) else ()
        return [layout.FIRST_PAGE, *listed]

    def making(self, wildcards: Any) -> list[str]:
        if (task := self.plan.maker_of(wildcards.result)) is None:
            return [f"{STATE}/the config does not ask for {wildcards.result}"]
        job = self._owner[task.name]
        is_due = self._job(job.rule, job.key)[2]
        return [self._output(job) if is_due else ancient(self._output(job))]

    def start(self) -> None:
        self._lock = lock_folder()
        self._request.save()
        remove([f"{STATE}/attempts"])
        for (rule, key), (job, inputs, _) in self._jobs.items():
            write_json(_saved(rule, key), {"job": job.as_text(), "inputs": inputs})
        os.environ[_SAVED] = os.getcwd()  # noqa: PTH109
        # A node's home folder may be read-only, and Snakemake must write to a cache.
        os.environ.setdefault("RVFLOW_CACHE", str(cache_folder()))
        if self._workflow.non_local_exec:
            os.environ["XDG_CACHE_HOME"] = str(Path(STATE, "cache").resolve())

    def finish(self, succeeded: bool) -> None:
        tasks = [task for name, task in self.plan.tasks.items() if name in self._wanted]
        tidy_failures()
        self._request.ran = tasks if succeeded else None
        if not os.environ.get(QUIET):
            failure = "The cause is above, after the job's name in brackets, and under logs/."
            print(closing(tasks) if succeeded else failure, file=sys.stderr)
        if succeeded and has_failed(tasks, self.plan.skip):
            sys.exit(1)


def open_session(workflow: Any, config: dict[str, Any]) -> Jobs:
    """Plan the run, or end it with one message if the config is wrong."""
    if not is_packaged():  # jobs must import the library whose digest they record
        paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    if workflow.remote_exec and os.environ.get(_SAVED):
        return Jobs()
    try:
        return Session(workflow, config)
    except InputError as error:
        sys.exit(f"Error: {error}")
