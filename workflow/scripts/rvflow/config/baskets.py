"""The entries under `baskets`: intraday series to synchronise, or files of ready-made matrices."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Discriminator, Tag, model_validator

from rvflow.config.checks import among, distinct
from rvflow.config.groups import Groups
from rvflow.config.problems import ConfigError, about
from rvflow.config.series import Series, SimulatedSeries
from rvflow.measures.covariance.options import CovarianceRules, ReadyMade, check_count
from rvflow.sources.options import Text, Texts


class SeriesBasket(CovarianceRules):
    """Intraday or simulated series, measured together over the hours that they share."""

    series: Texts
    """The names of the series, or of groups of them. The first gives each day its date, and the
    page shows betas on it."""
    label: Text | None = None
    """The basket's name in tables and figures. By default, its key."""

    @model_validator(mode="before")
    @classmethod
    def _has_assets(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.keys() <= cls.model_fields.keys() - {"series"}:
            raise ValueError(
                "give the basket `series: [...]`, or the `path` of ready-made matrices"
            )
        return given

    @property
    def names(self) -> tuple[str, ...]:
        """The assets."""
        return self.series

    @property
    def has_returns(self) -> bool:
        """Whether daily returns will stand beside the matrices."""
        return True


class FileBasket(ReadyMade):
    """Files with a covariance matrix for each day."""

    label: Text | None = None
    """The basket's name in tables and figures. By default, its key."""

    @model_validator(mode="before")
    @classmethod
    def _one_origin(cls, given: Any) -> Any:
        if isinstance(given, dict) and "series" in given:
            raise ValueError("give the basket `series` or `path`, not both")
        return given

    @model_validator(mode="after")
    def _has_files(self) -> Self:
        if not (self.path or self.dataset):
            raise ValueError("add the key 'path', with a file, a folder or a glob")
        return self

    @property
    def series(self) -> tuple[str, ...]:
        """It uses no series of the config."""
        return ()

    @property
    def names(self) -> tuple[str, ...]:
        """The assets, or nothing if only the file names them."""
        return self.assets

    @property
    def has_returns(self) -> bool:
        """Whether daily returns will stand beside the matrices."""
        return bool(self.returns)


def _origin(given: Any) -> str:
    keys = set(given if isinstance(given, dict) else getattr(given, "model_fields_set", ()))
    from_files = bool({"path", "dataset"} & keys) or ("assets" in keys and "series" not in keys)
    return "from files" if from_files else "from series"


Basket = Annotated[
    Annotated[SeriesBasket, Tag("from series")] | Annotated[FileBasket, Tag("from files")],
    Discriminator(_origin),
]


def _written_out(basket: SeriesBasket, series: Mapping[str, Series], groups: Groups) -> Basket:
    names = groups.expand(basket.series)
    among(names, series, "a series of the config")
    distinct(names, "series", "Remove one.")
    for name in names:
        if series[name].kind == "daily":
            raise ValueError(
                f"'{name}' is a daily series, and covariances need intraday prices. For daily "
                "matrices that you already have, give the basket a `path`."
            )
    check_count(len(names))
    return basket.model_copy(update={"series": tuple(names)})


def _check_factors(series: Mapping[str, Series]) -> None:
    """Markets that move with one factor must keep its calendar and its clock."""
    first: dict[str, tuple[str, SimulatedSeries]] = {}
    for name, market in series.items():
        if isinstance(market, SimulatedSeries) and market.factor:
            other, model = first.setdefault(market.factor, (name, market))
            for key in ("first_day", "intraday_pattern"):
                if getattr(market, key) != getattr(model, key):
                    problem = f"'{other}' has the same `factor`, so give both the same `{key}`."
                    raise ConfigError(("series", name, key), problem)


def resolve_baskets(
    baskets: Mapping[str, Basket], series: Mapping[str, Series], groups: Groups
) -> dict[str, Basket]:
    """Check the baskets against the series, and write out the groups that they name."""
    _check_factors(series)
    resolved = dict(baskets)
    with about("baskets"):
        names = [*dict.fromkeys([*series, *groups.members]), *baskets] if baskets else []
        distinct(names, "name", "A basket's name must differ from every series' and basket's.")
    for name, basket in baskets.items():
        if isinstance(basket, SeriesBasket):
            with about("baskets", name, "series"):
                resolved[name] = _written_out(basket, series, groups)
    return resolved
