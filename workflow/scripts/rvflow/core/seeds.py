"""Random streams that depend on names, never on the order in which jobs run."""

import hashlib

import numpy as np


def generator(seed: int, *keys: object) -> np.random.Generator:
    """Return the stream that belongs to `seed` and `keys`, such as a series and a replication."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *keys))).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
