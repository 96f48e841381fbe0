"""The keys of a study's `risk`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rvflow.core.options import BadKey, Options
from rvflow.numerics.tails import fewest_for

Distribution = Literal["filtered", "normal", "t", "skewt"]
Position = Literal["long", "short"]
CASE = ["horizon", "level", "position"]
"""The columns that tell one kind of VaR from another."""
OTHER_HORIZON = "other_horizon"
"""The status of a VaR whose model has no variance forecast at its horizon."""


class RiskOptions(Options):
    """Value at Risk and Expected Shortfall of the close-to-close return, with their backtests."""

    levels: tuple[float, ...] = Field((0.01, 0.025), min_length=1)
    """The probabilities of a breach: 0.01 gives the 99% VaR."""
    horizons: tuple[Annotated[int, Field(ge=1, le=250, strict=True)], ...] = Field(
        (1, 10), min_length=1
    )
    """The days for which the position is held. They need not be among the study's `horizons`."""
    positions: tuple[Position, ...] = Field(("long",), min_length=1)
    """`long`, `short` or both. A short position's return is minus that of the series."""
    distribution: Distribution | None = None
    """That of the standardized returns: `filtered` historical simulation, `normal`, `t` or
    `skewt`. By default it is `filtered`, but a model of returns that has its own keeps it."""
    distributions: dict[str, Distribution | Literal["own"]] = {}
    """Another distribution for single models, by name. `own` is that of a model of returns."""
    window: int = Field(1000, ge=20, le=100_000, strict=True)
    """How many of the latest standardized returns the distribution is estimated from. At a horizon
    of h days they overlap, and h times as many are used."""
    warm_up: int = Field(250, ge=20, strict=True)
    """How many of them must be known before the first VaR. `filtered` needs 1 / level at least,
    and about three times that at 10 days."""
    returns: str = "return"
    """The column of daily log returns. Any other than `return`, such as `open_to_close`, is
    taken as it is."""

    @field_validator("levels", "horizons", "positions", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("levels", "horizons", "positions")
    @classmethod
    def _ascending(cls, values: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(sorted(set(values)))

    @field_validator("levels")
    @classmethod
    def _tail_probabilities(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        for level in levels:
            if not 0 < level < 0.5:
                raise ValueError(
                    f"{level:g} is not a probability of a breach, between 0 and 0.5. Write 0.01 "
                    "for the 99% VaR; for the upper tail, add `positions: [long, short]`."
                )
        return levels

    @model_validator(mode="after")
    def _window_is_enough(self) -> Self:
        if self.warm_up > self.window:
            raise BadKey("window", f"it is less than `warm_up`, {self.warm_up}. Change either.")
        filters = {self.distribution or "filtered", *self.distributions.values()} >= {"filtered"}
        if filters and self.window < (needed := fewest_for(self.levels[0])):
            raise BadKey(
                "levels",
                f"historical simulation at {self.levels[0]:g} needs {needed:,} returns. Raise "
                "`risk.window` to that, or set `distribution: t`.",
            )
        return self

    def of_model(self, model: str) -> "RiskOptions":
        """Return the options that one model's results depend on."""
        chosen = self.distributions.get(model, self.distribution)
        law = None if chosen == "own" else chosen
        return self.model_copy(update={"distribution": law, "distributions": {}})

    def needed(self, level: float, horizon: int) -> int:
        """Return how many standardized returns must be known before the first VaR at a level."""
        filters = self.distribution in (None, "filtered")
        return max(self.warm_up, fewest_for(level, horizon) * filters)
