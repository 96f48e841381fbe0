"""The entries under `series`: daily files, intraday files, or a simulated market."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from rvflow.core.options import BadKey, Options
from rvflow.measures.calendar.options import KnownDays
from rvflow.measures.daily.options import DailyRules
from rvflow.measures.options import Extra
from rvflow.measures.sessions.options import Session
from rvflow.measures.ticks.options import TickRules
from rvflow.simulation import market_options
from rvflow.simulation.market_options import Market
from rvflow.sources.options import DailySource, FileSource, IntradaySource, Text, Texts

PLACEHOLDER = "{symbol}"
ColumnName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z][A-Za-z0-9_]*$")]


class _Described(KnownDays):
    """The keys that every kind of series has."""

    label: Text | None = None
    """The series' name in tables and figures. By default, its key."""
    proxy: bool = False
    """Whether its variances only stand in for realized ones. Tables and figures then say so."""
    extra: dict[ColumnName, Extra] = Field(default_factory=dict)
    """Further daily columns, taken from other series, such as `{vix: vix.close}`."""

    @model_validator(mode="after")
    def _free_names(self) -> Self:
        if "date" in self.extra:
            raise BadKey("extra", "'date' is taken. Give the column another name.")
        return self

    def part(self, group: type[Options]) -> dict[str, Any]:
        """Return those of the keys that were set which belong to one group of options."""
        return {key: value for key, value in self.settings().items() if key in group.model_fields}


class _FromFiles(FileSource, _Described):
    """The keys of a series that is read from files."""

    symbols: Literal["all"] | Texts | None = None
    """Make the entry a group, with a series `<entry>-<symbol>` for `all` symbols of a long file or
    for those listed. A `path` that holds `{symbol}` makes a group too, of what it matches."""

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if not (self.path or self.dataset):
            raise ValueError("add the key 'path', with a file, a folder or a glob")
        if self.symbols is not None and not self.has_pattern:
            if self.symbol:
                raise BadKey("symbols", "`symbol` leaves no others. Remove one of the two.")
            if self.dataset and self.symbols == "all":
                raise BadKey("symbols", "list the symbols, since a `dataset` is fetched later.")
        if self.symbols == ():
            raise BadKey("symbols", "list at least one symbol, or write `all`.")
        return self

    @property
    def has_pattern(self) -> bool:
        """Whether each symbol has files of its own."""
        return any(PLACEHOLDER in path for path in self.path)

    @property
    def is_group(self) -> bool:
        """Whether the entry stands for many series."""
        return self.symbols is not None or self.has_pattern

    def _reading(self, source: type[FileSource]) -> dict[str, Any]:
        return {k: v for k, v in self.part(source).items() if k not in ("path", "dataset")}


class DailySeries(DailyRules, DailySource, _FromFiles):
    """Files with one row a day."""

    kind: Literal["daily"]
    """`daily`."""

    def reading(self) -> dict[str, Any]:
        """Return the keys that say how a file is read."""
        return self._reading(DailySource)


class IntradaySeries(TickRules, IntradaySource, _FromFiles):
    """Files of trades, quotes or bars."""

    kind: Literal["intraday"]
    """`intraday`."""
    roll: bool = False
    """Whether the `symbol` column names futures contracts, of which each day takes the most
    liquid. Layouts that are known to hold futures need no setting."""

    @model_validator(mode="after")
    def _one_way_to_choose(self) -> Self:
        if self.roll and self.symbol:
            raise BadKey("roll", "`symbol` leaves no contract to roll to. Remove one of the two.")
        return self

    def reading(self) -> dict[str, Any]:
        """Return the keys that say how a file is read."""
        return self._reading(IntradaySource) | ({"roll": True} if self.roll else {})


class SimulatedSeries(TickRules, Market, _Described):
    """A simulated stock, whose trade files are read like any others."""

    kind: Literal["simulated"]
    """`simulated`."""
    session: Session = Session.model_construct(
        timezone=market_options.TIMEZONE, open=market_options.OPEN, close=market_options.CLOSE
    )
    """The trading hours. By default, those of the simulated market."""

    def reading(self) -> dict[str, Any]:
        """Return the keys that say how a file is read."""
        return {"timezone": market_options.TIMEZONE}


FileSeries = DailySeries | IntradaySeries
Series = Annotated[DailySeries | IntradaySeries | SimulatedSeries, Field(discriminator="kind")]
