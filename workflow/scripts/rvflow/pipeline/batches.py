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
