"""Timing shared by all benchmarks. Each `bench_*.py` has a `run()` that yields `Result`s."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Result:
    """Our time and a peer's for the same work, after checking that their answers agree.

    `target` is the least acceptable ratio. `note` says how closely the answers agree, and whether
    the peer was timed on a sample of the work.
    """

    work: str
    peer: str
    seconds: float
    peer_seconds: float
    target: float
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds


def cpu_time(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """Return the least CPU time over `repeats` calls, and the answer.

    With more than one repeat, compilation is left out.
    """
    times = []
    for _ in range(repeats):
        began = time.process_time()
        answer = work()
        times.append(time.process_time() - began)
    return min(times), answer
