"""Maximum likelihood for RLS-ARFIMA: a search from several starts, and its daily update.

The likelihood has several maxima, since persistence can be put down to rare large shifts, to
frequent small ones, to d or to an AR root.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rvflow.core.arrays import Floats
from rvflow.models.rls_filter import Filter
from rvflow.models.rls_space import DRIFT, LOG_PROB, LOG_SIGMA, Space
from rvflow.numerics.ascent import Summit, climb

SHIFT_STARTS = ((0.3, 0.0), (0.001, 5.0), (0.01, 1.0), (0.3, 0.2))
"""Starting values of p/T and of σ_η / σ_ε."""
ARMA_STARTS = ((0.0, 0.0), (0.9, 0.8), (-0.8, -0.8), (0.4, 0.6))
"""Starting values of φ₁ and θ₁."""


class Likelihood:
    """The log-likelihood of some values of Δz, as an objective for `climb`.

    If `changes` continues those of an `earlier` one, its filters go on from where they stopped.
    """

    def __init__(self, space: Space, changes: Floats, earlier: "Likelihood | None" = None) -> None:
        self.space, self.changes = space, changes
        self._filters: dict[bytes, Filter] = {}
        self._earlier = earlier._filters if earlier else {}
        self._new = changes[len(earlier.changes) :] if earlier else changes

    def __call__(self, points: Floats) -> tuple[float, Floats]:
        key = points.tobytes()
        if key in self._earlier:
            self._filters[key] = self._earlier.pop(key).feed(self._new)
        elif key not in self._filters:
            self._filters[key] = Filter(self.space.system(points)).feed(self.changes)
        return self._filters[key].loglik()

    def climb(self, starts: Iterable[Floats], known: Iterable[Summit] = ()) -> list[Summit]:
        """Return the distinct maxima above the starts, with those `known`, best first.

        A maximum with σ_ε at its floor comes last whatever its height: it fits tied values.
        """
        summits = list(known)
        lower, upper = self.space.box
        with np.errstate(all="ignore"):
            for start in starts:
                found = climb(self, start, lower, upper, summits)
                if found and not any(_same(found, other) for other in summits):
                    summits.append(found)
        return sorted(summits, key=lambda s: (s.point[DRIFT] >= upper[DRIFT], -s.value))


def _same(a: Summit, b: Summit) -> bool:
    """Return whether both have no shifts, and so differ only in a p/T that has no effect."""
    gap = np.abs(a.point - b.point)
    gap[LOG_PROB] *= a.point[DRIFT] > 0
    return bool(gap.max() < 0.01)


def _plain_starts(space: Space, changes: Floats) -> list[Floats]:
    """Return starts with no ARMA part, with σ_ε from the variance of Δz."""
    sigma = np.sqrt(np.mean(changes**2) / 2)
    return [
        space.point(d, np.zeros(0), prob, prob * size**2, sigma)
        for (prob, size), d in zip(SHIFT_STARTS, (0.3, 0.2, 0.2, 0.1), strict=True)
    ]


def search(likelihood: Likelihood, known: Iterable[Summit] = ()) -> list[Summit]:
    """Return the maxima found from the default starts, best first."""
    space, changes = likelihood.space, likelihood.changes
    if not space.p + space.q:
        return likelihood.climb(_plain_starts(space, changes), known)
    plain = search(Likelihood(replace(space, p=0, q=0), changes))
    starts = []
    for summit in plain:
        for phi, theta in ARMA_STARTS:
            partials = np.zeros(space.p + space.q)
            partials[: min(space.p, 1)], partials[space.p : space.p + 1] = phi, theta
            start = space.point(0.0, partials, 1.0, 0.0, 1.0)
            start[0], start[LOG_PROB:] = summit.point[0], summit.point[LOG_PROB:]
            starts.append(start)
    return likelihood.climb(starts, known)
