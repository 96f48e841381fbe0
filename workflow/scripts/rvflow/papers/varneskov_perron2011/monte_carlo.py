"""The Monte Carlo of Varneskov and Perron (2011, section 4 and Tables 2 to 4)."""

from collections.abc import Iterator
from itertools import product
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from rvflow.core.arrays import Floats, floats
from rvflow.simulation.design import Design, Rows, Streams

SIGMA_ETA, SIGMA_EPS = 0.7**0.5, 0.8**0.5
DGP_2 = {"d": 0.45, "phi_1": 0.2, "theta_1": -0.1}
BURN_IN = 10_000

Probability = Annotated[float, Field(ge=0, le=0.9)]


def simulate(params: dict[str, float], days: int, rng: np.random.Generator) -> Floats:
    """Draw z_t of equation (2), with a = 0. The long memory of h_t is not cut off at any lag M."""
    from rvflow.numerics.polynomials import apply_filter, ma_weights

    shape = floats([params.get(name, 0.0) for name in ("d", "phi_1", "theta_1")])
    shocks = params["sigma_eps"] * rng.standard_normal(BURN_IN + days)
    memory = apply_filter(ma_weights(shape, 1, len(shocks)), shocks)[BURN_IN:]
    sizes = params["sigma_eta"] * rng.standard_normal(days)
    return memory + np.cumsum(sizes * (rng.random(days) < params["shift_prob"]))


class Cell(NamedTuple):
    """A process and a sample size. DGP 1 is RLS-ARFIMA(0,d,0), and DGP 2 adds φ and θ."""

    dgp: int
    days: int
    true_d: float
    true_shift_prob: float

    def truth(self) -> dict[str, float]:
        """Return the true parameters. Without shifts σ_η has no meaning, and counts as 0."""
        return (DGP_2 if self.dgp == 2 else {"d": self.true_d}) | {
            "shift_prob": self.true_shift_prob,
            "sigma_eta": SIGMA_ETA if self.true_shift_prob else 0.0,
            "sigma_eps": SIGMA_EPS,
        }


UNPRINTED = Cell(2, 3000, DGP_2["d"], 0.0)


class LevelShiftDesign(Design):
    """The bias and RMSE of the estimates, against the truncation lag and the sample size."""

    truncations: tuple[Annotated[int, Field(ge=3, le=100)], ...] = Field((20,), min_length=1)
    """The lags M, each fitted to the same samples. The paper has [5, 10, 15, 20]."""
    days: tuple[Annotated[int, Field(ge=300, le=100_000)], ...] = Field((1000, 3000), min_length=1)
    """The sample sizes T."""
    memories: tuple[Annotated[float, Field(ge=0, lt=0.5)], ...] = Field(
        (0.0, 0.2, 0.45), min_length=1
    )
    """The values of d in DGP 1 (Tables 3 and 4)."""
    shift_probs: tuple[Probability, ...] = Field((0.0, 0.02, 0.05), min_length=1)
    """The values of p/T in DGP 1."""
    arma_shift_probs: tuple[Probability, ...] = (0.0, 0.05)
    """The values of p/T in DGP 2 (Table 2), where d = 0.45, φ = 0.2 and θ = −0.1."""
    printed_only: bool = False
    """Leave out DGP 2 without shifts at T = 3000, a slow cell that Table 2 does not print."""

    @field_validator("truncations", "days", "memories", "shift_probs", "arma_shift_probs")
    @classmethod
    def _ascending(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))

    def cells(self) -> list[Cell]:
        """Return every process and sample size."""
        first = product([1], self.days, self.memories, self.shift_probs)
        second = product([2], self.days, [DGP_2["d"]], self.arma_shift_probs)
        cells = [Cell(*cell) for cell in (*first, *second)]
        return [cell for cell in cells if not (self.printed_only and cell == UNPRINTED)]

    def replicate(self, streams: Streams) -> Rows:
        """Fit each cell twice: `start` is `search` (all default starts) or `truth`."""
        rows = []
        for cell in self.cells():
            z = simulate(cell.truth(), cell.days, streams(*cell))
            for lags in self.truncations:
                keys = cell._asdict() | {"truncation": lags}
                rows += [keys | outcome for outcome in _fits(cell, lags, z)]
        return rows


def _fits(cell: Cell, truncation: int, z: Floats) -> Iterator[dict[str, Any]]:
    from rvflow.models.level_shift.estimation import Likelihood, search
    from rvflow.models.level_shift.parameters import Space

    order, truth = cell.dgp - 1, cell.truth()
    space = Space(p=order, q=order, d_max=0.5, truncation=truncation)
    likelihood = Likelihood(space, np.diff(z))
    start = space.point(
        d=truth["d"],
        partials=floats([truth[name] for name in space.names[space.arma]]),
        prob=cell.true_shift_prob or 1 / cell.days,
        ratio=cell.true_shift_prob * (SIGMA_ETA / SIGMA_EPS) ** 2,
        sigma=SIGMA_EPS,
    )
    for name, maxima in (("search", search(likelihood)), ("truth", likelihood.climb([start]))):
        row: dict[str, Any] = {"start": name, "failed": not (maxima and maxima[0].converged)}
        if maxima:
            values = space.parameters(maxima[0].point[None])[0]
            row |= dict(zip(space.names, values, strict=True), loglik=maxima[0].value)
        yield row
