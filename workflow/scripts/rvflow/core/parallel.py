"""Doing independent pieces of work side by side, within one job."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

T = TypeVar("T")

_work: Callable[[int], Any]


def _become_worker(work: Callable[[int], Any]) -> None:
    """Take the work, and end with the parent even if that is killed."""
    global _work
    _work = work
    # The parent's progress display may have held the lock of a stream when it forked.
    sys.stdout = sys.stderr = os.fdopen(2, "w", closefd=False)

    def watch() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _do(number: int) -> Any:
    return _work(number)


def side_by_side(work: Callable[[Any], T], items: Sequence[Any], workers: int) -> Iterator[T]:
    """Yield the result for each item, in order. After an error, little further work is begun.

    On Linux the workers are forked, since threads wait for each other a fifth of the time. So
    `work` must return all that it finds, as something that can be pickled.
    """
    if (workers := min(workers, len(items))) < 2:
        yield from map(work, items)
    elif sys.platform != "linux":
        with ThreadPoolExecutor(workers) as threads:
            yield from threads.map(work, items)
    else:
        fork, by_number = multiprocessing.get_context("fork"), lambda k: work(items[k])
        at_once = min(4, len(items) // (16 * workers) + 1)
        try:
            with ProcessPoolExecutor(workers, fork, _become_worker, (by_number,)) as pool:
                yield from pool.map(_do, range(len(items)), chunksize=at_once)
        except BrokenProcessPool:
            raise OSError("A worker was killed. It may have run out of memory.") from None
