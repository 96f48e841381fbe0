"""A small run without Snakemake: its jobs in turn, in this process.

Where no two jobs of a rule are out of date, there is little to run side by side, and starting
Snakemake and a Python for each job would cost more than the work. The tasks, their records and
their logs are the same either way.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from rvflow.pipeline.job import lock_folder, logging_to, remove, run_with, tidy_failures
from rvflow.pipeline.plan import Plan
from rvflow.pipeline.request import Request
from rvflow.pipeline.tasks import Job


def small_run(plan: Plan, wanted: Collection[str], due: Collection[str]) -> list[Job] | None:
    """Return the jobs that are due, or None if they call for Snakemake.

    The user's own code always gets a process of its own.
    """
    jobs = [
        replace(job, tasks=[task for task in job.tasks if task.name in wanted])
        for job in plan.jobs
        if any(task.name in due for task in job.tasks)
    ]
    own_code = any(plan.tasks[name].script == "own_code.py" for name in wanted)
    return None if own_code or len({job.rule for job in jobs}) < len(jobs) else jobs


def run_in_turn(request: Request, jobs: list[Job], cores: int) -> bool:
    """Run the jobs up to the first that fails, and tell whether none did."""
    from rvflow.terminal import Display

    display, skip = Display(), request.plan.skip
    with lock_folder():
        request.save()
        display.begin(Counter(job.rule for job in jobs))
        try:
            for number, job in enumerate(jobs):
                job = replace(job, go_on=request.keep_going or skip, skip=skip)
                log = f"logs/{job.rule}/{job.key}.log"
                remove([log])
                display.started(number, job.rule, job.key, log)
                with logging_to(log):
                    succeeded = run_with(job, min(job.threads, cores))
                if not succeeded:
                    display.failed(number, job.rule)
                    return False
                display.finished(number)
        finally:
            display.close()
            tidy_failures()
    return True
