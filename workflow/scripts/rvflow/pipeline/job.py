"""Running a job: each of its tasks that is out of date, with logging and lineage."""

import atexit
import gc
import logging
import os
import runpy
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any

from rvflow.core.errors import InputError
from rvflow.core.files import write_text
from rvflow.core.progress import log, progress
from rvflow.core.registry import workflow_folder
from rvflow.pipeline import hashes
from rvflow.pipeline.freshness import why_due
from rvflow.pipeline.records import deletable, files_in, read_record, record_path, write_record
from rvflow.pipeline.tasks import FAILED, Job, Task

QUIET = "RVFLOW_QUIET"
"""Where this variable is set, jobs write to their logs alone."""


def attempts_file(rule: str, key: str) -> Path:
    """Return the file that holds a byte for each start of a job that did not come to an end."""
    return Path(".snakemake/rvflow/attempts", rule, f"{key}.txt")


def remove(paths: Iterable[str]) -> None:
    """Delete these files and folders, where they exist."""
    for path in map(Path, paths):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


@cache
def _script(name: str) -> Callable[[Task], None]:
    return runpy.run_path(str(workflow_folder() / "scripts" / name))["run"]


def _signatures(files: Iterable[str]) -> dict[str, str]:
    return {file: hashes.signature(file) for file in files if Path(file).is_file()}


def _recorded(name: str) -> set[str]:
    """Return the files that a task made when it last ran, which may be others than it makes now."""
    record = read_record(record_path(name))
    return deletable(entry["path"] for entry in record["outputs"]) if record else set()


def _compute(task: Task, rule: str) -> None:
    """Run a task's script, and record its work."""
    began, outputs = time.perf_counter(), list(task.outputs.values())
    read = _signatures(files_in(task.reads()))
    earlier = _recorded(task.name)
    remove(filter(os.path.isdir, outputs))
    _script(task.script)(task)
    if changed := sorted(read.items() - _signatures(read).items()):
        raise OSError(f"{changed[0][0]} changed while it was read. Run again.")
    remove(earlier.difference(files_in(outputs)))
    write_record(task, rule, list(read), outputs, time.perf_counter() - began)


def _attempt(task: Task, job: Job) -> str | None:
    """Bring a task up to date, and return why it failed, if it did.

    A lack of memory or disk is no fault of the task's, and ends the job.
    """
    if note := task.failed_input():
        return Path(note).read_text(encoding="utf-8")
    forced = task.name in job.forced
    if not (reason := "it is forced" if forced else why_due(task, keep_failure=False)):
        return None
    log.debug("Making %s: %s", task.name, reason)
    if forced and task.cache:
        remove([task.cache])
    try:
        if task.problem:
            raise InputError(task.problem)
        _compute(task, job.rule)
    except InputError as error:
        return str(error)
    except (MemoryError, OSError):
        raise
    except Exception as error:
        log.exception("%s failed.", task.name)
        return f"rvflow failed on {task.name} ({error!r}). The traceback is in logs/{job.rule}/."
    return None


def _fail(task: Task, job: Job, cause: str) -> None:
    """Leave the cause in place of each output, where later tasks and the user will find it."""
    if job.skip and task.series:
        remove([*_recorded(task.name), *task.outputs.values(), record_path(task.name)])
    for note in task.notes:
        write_text(note, cause)
    write_record(task, job.rule, list(_signatures(files_in(task.reads()))), task.notes, 0)


def failure_text(task: Task, cause: str) -> str:
    """Return the cause, after the series or basket that it befell."""
    kind = "basket" if task.script.startswith(("basket_", "matrix_")) else "series"
    return f"{kind} '{task.series}': {cause}" if task.series else cause


def run_tasks(job: Job) -> bool:
    """Try every task, even after one has failed. Tell whether the run may go on."""
    told, go_on = set(), True
    for task in progress(job.tasks, len(job.tasks), "tasks"):
        if job.skip and task.series and task.name not in job.forced and not why_due(task, True):
            continue
        remove([*_recorded(task.notes[0]), *task.notes, record_path(task.notes[0])])
        if (cause := _attempt(task, job)) is None:
            continue
        _fail(task, job, cause)
        go_on &= job.go_on and bool(task.series)
        message = failure_text(task, cause)
        if not task.failed_input() and message not in told:
            told.add(message)
            log.error("Error: %s", message)
    return go_on


def run_with(job: Job, threads: int) -> bool:
    """Run a job's tasks on this many threads. Tell whether the run may go on."""
    os.environ["ARROW_IO_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = str(threads)
    try:
        return run_tasks(job)
    except (InputError, OSError) as error:
        log.error("Error: %s", error)
        return False


def tidy_failures() -> None:
    """Remove the folder of failures once none is left."""
    if Path(FAILED).is_dir() and not files_in([FAILED]):
        remove([FAILED])


def lock_folder() -> Any:
    """Keep a second run out of the working directory, until this process ends in any way."""
    from filelock import FileLock, Timeout

    lock = FileLock(Path(".snakemake", "rvflow.lock"), blocking=False, thread_local=False)
    try:
        return lock.acquire()
    except Timeout:
        raise SystemExit("Error: another run is using this folder. Wait for it to end.") from None


@contextmanager
def logging_to(path: str) -> Iterator[IO[str]]:
    """Send all messages and warnings to a log file."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("a", encoding="utf-8") as file:
        handler = logging.StreamHandler(file)
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logging.captureWarnings(True)
        logging.getLogger().addHandler(handler)
        log.setLevel(logging.DEBUG)
        try:
            yield file
        finally:
            logging.getLogger().removeHandler(handler)


def _share_terminal(name: str, log_file: IO[str]) -> None:
    """Show the library's own messages or, in a quiet run, send all else to the log too."""
    if os.environ.get(QUIET):
        os.dup2(log_file.fileno(), sys.stderr.fileno())
        return
    to_terminal = logging.StreamHandler(sys.stderr)
    to_terminal.setFormatter(logging.Formatter("[%(job)s] %(message)s", defaults={"job": name}))
    to_terminal.setLevel(logging.INFO)
    log.addHandler(to_terminal)


def tune_process() -> None:
    """Set a process up before its heavy imports.

    Looking for cycles during imports and at exit would take a quarter of a short job's time. BLAS
    gets one thread, so that sums do not depend on the number of cores.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"


def run_job(snakemake: Any) -> None:
    """Run the job that a rule passes in `params.job`."""
    tune_process()
    job = Job.from_text(snakemake.params.job)
    attempts = attempts_file(job.rule, job.key)
    write_text(attempts, "." * (1 + attempts.stat().st_size if attempts.exists() else 1))
    with logging_to(snakemake.log[0]) as log_file:
        _share_terminal(f"{job.rule} {job.key}", log_file)
        succeeded = run_with(job, snakemake.threads)
    attempts.unlink()
    sys.exit(0 if succeeded else 1)


def threads() -> int:
    """Return the threads that the running job was given."""
    return int(os.environ.get("NUMBA_NUM_THREADS", 1))
