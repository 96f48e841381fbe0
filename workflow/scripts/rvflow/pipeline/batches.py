"""Dividing a series' files among jobs, so that a new file disturbs only one of them.

A file's batch follows from a hash of its path, never from its place in a list. A batch that has
grown too heavy splits in two on the next bit of the hash, as in extendible hashing. The weight that
it may carry doubles with each split, so the number of batches grows as the square root of the data.
"""

import os
import zlib
from collections.abc import Sequence

_FIRST_WEIGHT = 32
_BYTES_LIKE_A_FILE = 4_000_000
_HASH_BITS = 32


def batches(files: Sequence[str], sizes: Sequence[int]) -> dict[str, list[str]]:
    """Return the files of each batch, by its name: `b` and the bits that its hashes share."""
    weighed = [
        (zlib.crc32(os.fsencode(file)), 1 + size / _BYTES_LIKE_A_FILE, file)
        for file, size in zip(files, sizes, strict=True)
    ]
    found, pending = {}, [("", weighed)]
    while pending:
        bits, members = pending.pop()
        light = sum([member[1] for member in members]) <= _FIRST_WEIGHT << len(bits)
        if light or len(members) == 1 or len(bits) == _HASH_BITS:
            found["b" + bits] = [member[2] for member in members]
            continue
        mask = 1 << len(bits)
        pending.append((bits + "1", [member for member in members if member[0] & mask]))
        pending.append((bits + "0", [member for member in members if not member[0] & mask]))
    return {name: members for name, members in found.items() if members}
