"""Dividing a series' files among jobs, so that a new file disturbs only one of them.

A file's batch follows from a hash of its path, never from its place in a list. A batch that has
grown too heavy splits in two on the next bit of the hash, as in extendible hashing. The weight that
it may carry grows fourfold with each split, so eight times the data makes twice the batches.
"""

import os
import zlib
from collections.abc import Sequence

import numpy as np

_FIRST_WEIGHT = 32
_GROWTH = 4
_BYTES_LIKE_A_FILE = 4_000_000
_MOST_MEASURED = 2500


def _size(file: str) -> int:
    try:
        return os.stat(file).st_size  # noqa: PTH116
    except OSError:  # the job that reads the file will say why
        return 0


def file_sizes(files: Sequence[str]) -> list[int]:
    """Return each file's size. Of very many, one in 16, chosen by its hash, stands for the rest."""
    if len(files) <= _MOST_MEASURED:
        return list(map(_size, files))
    return [0 if zlib.crc32(os.fsencode(file)) >> 28 else 16 * _size(file) for file in files]


def batches(files: Sequence[str], sizes: Sequence[int]) -> dict[str, list[str]]:
    """Return the files of each batch, by its name: `b` and the bits that its hashes share."""
    hashes = np.fromiter(map(zlib.crc32, map(os.fsencode, files)), np.int64, len(files))
    weights = 1 + np.array(sizes) / _BYTES_LIKE_A_FILE
    found, pending = {}, [("", np.arange(len(files)))]
    while pending:
        bits, members = pending.pop()
        if len(members) > 1 and weights[members].sum() > _FIRST_WEIGHT * _GROWTH ** len(bits):
            bit = hashes[members] >> len(bits) & 1
            pending += [(bits + "1", members[bit == 1]), (bits + "0", members[bit == 0])]
        elif len(members):
            found["b" + bits] = [files[k] for k in members.tolist()]
    return found
