"""A run in the terminal: a progress bar for each stage and, if it fails, the cause."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console, RenderableType
from rich.progress import BarColumn, MofNCompleteColumn, Progress, ProgressColumn, Task, TaskID
from rich.text import Text

STAGES = {
    "Data": ("dataset", "simulate_market", "split_symbols"),
    "Measures": ("daily_measures", "intraday_measures"),
    "Forecasts": ("models", "slow_models", "mcs"),
    "Monte Carlo": ("monte_carlo_chunk",),
    "Exhibits": ("series_exhibits", "study_exhibits", "audit"),
    "Report": ("report",),
}
_STAGE_OF = {rule: stage for stage, rules in STAGES.items() for rule in rules}
_ENTRY = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.MULTILINE)


def _logged(log: str, level: str) -> list[str]:
    """Return the messages of one level in a job's log."""
    try:
        parts = _ENTRY.split(Path(log).read_text(encoding="utf-8", errors="replace"))
    except OSError:
        return []
    return [
        text.strip() for kind, text in zip(parts[1::2], parts[2::2], strict=True) if kind == level
    ]


class _Activity(ProgressColumn):
    """The longest-running job of a stage, and the last that it said of its progress."""

    max_refresh = 1.0

    def render(self, task: Task) -> RenderableType:
        for name, log in list(task.fields["running"].values()):
            said = [line for line in _logged(log, "INFO") if line[:1].isdigit()]
            return Text(": ".join([name, *said[-1:]]), "dim", no_wrap=True, overflow="ellipsis")
        return Text()


class Display:
    """Follows a run's jobs. Away from a terminal, it prints a line as a stage ends."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False)
        columns = ("{task.description}", BarColumn(24), MofNCompleteColumn(), _Activity())
        self._bars = Progress(*columns, console=self._console, refresh_per_second=4)
        self._stages: dict[str, TaskID] = {}
        self._jobs: dict[int, tuple[Task, str]] = {}
        self._causes: dict[int, list[str]] = {}
        self._errors: list[str] = []

    def _say(self, text: str) -> None:
        self._console.print(Text(text), soft_wrap=True)

    def show(self, record: logging.LogRecord) -> None:
        """Take one of Snakemake's log records."""
        event = vars(record)
        match str(event.get("event")):
            case "run_info" if not self._stages:
                self.begin(event["stats"])
            case "job_info" if event["rule_name"] in _STAGE_OF:
                name = " ".join(event["wildcards"].values())
                self.started(event["jobid"], event["rule_name"], name, event["log"][0])
            case "job_finished" if event["job_id"] in self._jobs:
                self.finished(event["job_id"])
            case "job_error" if event["jobid"] in self._jobs:
                self.failed(event["jobid"], event["rule_name"], event.get("rule_msg") or "")
            case _ if record.levelno >= logging.ERROR:
                self._errors.append(record.getMessage())

    def begin(self, counts: Mapping[str, int]) -> None:
        """Start the bars, from the number of jobs of each rule."""
        for stage, rules in STAGES.items():
            if total := sum(counts.get(rule, 0) for rule in rules):
                self._stages[stage] = self._bars.add_task(stage, total=total, running={})
        if self._console.is_terminal:
            self._bars.start()

    def started(self, job: int, rule: str, name: str, log: str) -> None:
        """Note that the job of this number has begun."""
        stage = self._bars.tasks[self._stages[_STAGE_OF[rule]]]
        stage.fields["running"][job] = (name, log)
        self._jobs[job] = stage, log

    def finished(self, job: int) -> None:
        """Advance the job's stage."""
        stage, _ = self._jobs[job]
        stage.fields["running"].pop(job, None)
        self._causes.pop(job, None)
        self._errors.clear()
        self._bars.advance(stage.id)
        if stage.finished and not self._console.is_terminal:
            self._say(f"{stage.description}: {stage.completed:.0f} of {stage.total} jobs done")

    def failed(self, job: int, rule: str, message: str = "") -> None:
        """Keep the cause from the job's log, or else from the executor's `message`."""
        stage, log = self._jobs[job]
        stage.fields["running"].pop(job, None)
        causes = [line for line in _logged(log, "ERROR") if line.startswith("Error:")]
        if not causes:  # the cluster refused or cancelled the job, or the system killed it
            told = message.split("sbatch call:")[0].strip()
            told = told or f"It may have run out of memory. Its log is {log}."
            causes = [f"Error: a job of the rule {rule} did not finish. {told}"]
        self._causes[job] = causes

    def close(self) -> None:
        """End the bars, and give the cause of each failure once."""
        if self._bars.live.is_started:
            self._bars.stop()
        causes = [cause for causes in self._causes.values() for cause in causes] or self._errors
        for cause in dict.fromkeys(causes):
            self._say(cause)
        self._causes, self._errors = {}, []
