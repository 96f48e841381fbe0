"""Letting two stages of a stream run side by side. NumPy and Arrow release the GIL."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def one_ahead(items: Iterator[T], threads: int) -> Iterator[T]:
    """Yield the items, none of them None. With two threads, one is made as the last is used."""
    if threads < 2:
        yield from items
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
