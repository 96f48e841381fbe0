"""What every job does around its work: logging, error messages and the lineage record."""

import atexit
import gc
import logging
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from rvflow.core.errors import InputError
from rvflow.core.files import PathLike, write_json
from rvflow.pipeline import records

log = logging.getLogger("rvflow")

# Most jobs are short. Searching the objects of pandas and numba for cycles, while they are imported
# and again at exit, would take a quarter of their time.
gc.set_threshold(100_000)
atexit.register(gc.freeze)


def _peak_memory() -> int | None:
    """Return this process's greatest resident memory so far, in MB, where the system tells."""
    status = Path("/proc/self/status")  # getrusage would report the parent's peak, if higher
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return round(int(peak[1]) * 1.024e-3) if peak else None


class Job:
    """A running job.

    Its rule gives these `params`: `settings`, the slice of the config, with `seed` if it draws
    random numbers; `code`, from `rules.code`; and where it applies `content`, from
    `records.content_token`, and `raw`, files that it reads but does not list as inputs.
    """

    def __init__(self, snakemake: Any) -> None:
        self._snakemake = snakemake
        self.settings: Any = snakemake.params.get("settings", {})
        self.name = " ".join([snakemake.rule, *map(str, snakemake.wildcards)])

    @contextmanager
    def recording(
        self, inputs: Iterable[PathLike], outputs: Iterable[PathLike], settings: Any
    ) -> Iterator[None]:
        """Write a record of the block's work. A job on several series makes one for each."""
        began, read, written = time.perf_counter(), records.describe(inputs), list(outputs)
        yield
        params = self._snakemake.params
        record = {
            "format_version": records.FORMAT_VERSION,
            "rule": self._snakemake.rule,
            "outputs": records.describe(written),
            "inputs": read,
            "config": settings,
            "seed": settings.get("seed") if isinstance(settings, dict) else None,
            **params.code,
            **records.environment(),
            "finished": datetime.now(UTC).isoformat(),
            "run_seconds": round(time.perf_counter() - began, 3),
            "process_cpu_seconds": round(time.process_time(), 2),
            "process_peak_mb": _peak_memory(),
            "working_directory": str(Path.cwd()),
            "token": params.get("content"),
        }
        write_json(records.record_path(written[0]), record)


def _start_logging(name: str, path: str) -> None:
    """Send the library's messages to the terminal and the log file, and warnings to the file."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    to_file = logging.FileHandler(path, mode="w", encoding="utf-8")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    to_terminal = logging.StreamHandler(sys.stderr)
    to_terminal.setFormatter(logging.Formatter("[%(job)s] %(message)s", defaults={"job": name}))
    logging.captureWarnings(True)
    logging.getLogger().addHandler(to_file)
    log.addHandler(to_terminal)
    log.setLevel(logging.INFO)


@contextmanager
def job(snakemake: Any, *, record: bool = True) -> Iterator[Job]:
    """Run the body of a script. Bad input ends it with one message; a bug, with its traceback.

    All inputs and outputs go into one record, unless `record` is off and the body makes its own.
    """
    running = Job(snakemake)
    os.environ["ARROW_IO_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = str(snakemake.threads)
    _start_logging(running.name, snakemake.log[0])
    try:
        if record:
            inputs = [*snakemake.input, *snakemake.params.get("raw", ())]
            with running.recording(inputs, snakemake.output, running.settings):
                yield running
        else:
            yield running
    except InputError as error:
        log.error("Error: %s", error)
        sys.exit(1)
    except Exception:
        log.exception("The job failed.")
        sys.exit(1)
