"""The config keys that say how a basket's daily matrices are measured and checked."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rvflow.core.errors import suggest
from rvflow.core.options import BadKey
from rvflow.measures.estimators.sampling import parse_step
from rvflow.measures.names import REALIZED
from rvflow.measures.options import Days, Period
from rvflow.sources.options import DailySource, FileSource, Texts, as_list

MOST_ASSETS = 200

Estimator = Literal["realized", "kernel", "preaveraged", "hayashi_yoshida"]
ESTIMATORS = {
    "realized": "realized covariance",
    "kernel": "multivariate realized kernel",
    "preaveraged": "pre-averaged covariance",
    "hayashi_yoshida": "Hayashi-Yoshida covariance",
}


def check_count(assets: int) -> None:
    """Refuse a basket that is too small or too large."""
    if assets < 2:
        raise ValueError(f"a basket needs at least 2 assets, and this has {assets}.")
    if assets > MOST_ASSETS:
        raise ValueError(
            f"a basket can have at most {MOST_ASSETS} assets, and this has {assets:,}. "
            "List fewer, or divide them among several baskets."
        )


class MatrixRules(Period):
    """What holds for a basket's matrices, however they were measured."""

    repair: Literal["clip", "none"] = "clip"
    """What is done with a matrix that is not positive semidefinite, besides flagging it. `clip`
    raises the negative eigenvalues of its correlations to 0.0001, and keeps its variances."""
    drop_days: Days = ()
    """Days whose data is wrong, and is left out. `2015-01-12..2015-01-16` is a range."""


class CovarianceRules(MatrixRules):
    """How the assets' clean prices become a day's matrix."""

    estimator: Estimator = "realized"
    """What the column `rcov` holds: `realized` covariance on a common grid, or from all ticks the
    `kernel`, the `preaveraged` covariance or `hayashi_yoshida`."""
    measures: Annotated[tuple[Estimator, ...], BeforeValidator(as_list)] = ()
    """Further estimators, each written in a column of its name and never repaired."""
    semicovariances: bool = True
    """Whether to add the three semicovariances, which take half of the file."""
    asset_measures: Texts = ()
    """Measures of a series, such as `jump` or `rk`, to compute for each asset on the shared hours,
    besides `bv`, `rq`, `rs_pos` and `rs_neg`. Models of the variances may need them."""
    sampling: str | None = None
    """The spacing of the common grid, such as `1min`. By default the longest of the series'."""
    subsamples: int | None = Field(None, ge=1, le=1000)
    """The number of evenly shifted grids that are averaged. By default the least of the series'."""
    bandwidth: int | None = Field(None, ge=0)
    """H of the kernel, in refresh times. By default it is chosen each day from the noise."""
    theta: float = Field(0.8, gt=0, le=10)
    """Pre-averaging uses windows of θ√n out of the day's n refresh-time returns."""
    noise_correction: bool = True
    """Whether pre-averaging takes off the bias from noise. `false` gives the matrix of `rMRCov` in
    R's highfrequency, which is always positive semidefinite."""

    @field_validator("sampling", mode="before")
    @classmethod
    def _in_time(cls, value: Any) -> str | None:
        if value is None:
            return None
        text = str(value).strip().lower()
        if text == "auto" or parse_step(text).in_ticks:
            raise ValueError(
                "The assets need a common grid, so write a time such as 5min. To use every tick, "
                "set `estimator: kernel`."
            )
        return text

    @field_validator("asset_measures")
    @classmethod
    def _known_measures(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        valid = REALIZED.keys() - {"rv"}
        for name in (name for name in names if name not in valid):
            raise ValueError(f"'{name}' is not a further realized measure. {suggest(name, valid)}")
        return names

    @model_validator(mode="after")
    def _no_key_is_ignored(self) -> Self:
        users = {"bandwidth": "kernel", "theta": "preaveraged", "noise_correction": "preaveraged"}
        for key, user in users.items():
            changed = getattr(self, key) != CovarianceRules.model_fields[key].default
            if changed and user not in self.computed:
                raise BadKey(key, f"This applies only to {user}. Name it as the `estimator`.")
        return self

    @property
    def computed(self) -> list[str]:
        """The estimators that a day needs. The grid is always sampled, for the daily measures."""
        wanted = {"realized", self.estimator, *self.measures}
        return [name for name in ESTIMATORS if name in wanted]


class ReadyMade(MatrixRules, FileSource):
    """How files of daily matrices are read."""

    assets: Texts = ()
    """The assets' names, in the order of the triangle. If the file names them, those to read."""
    order: Literal["columns", "rows"] | None = None
    """Whether a wide file lists the lower triangle by `columns` (11, 21, 31, 22, ...), the default,
    or by `rows` (11, 21, 22, 31, ...)."""
    returns: Texts = ()
    """Files of daily log returns: a date, a close-to-close return for each asset, and perhaps an
    open-to-close return for each. Or long: a date, an asset, `return` and `open_to_close`.
    With `dataset`, this is a name from the catalogue too."""
    scale: dict[Literal["rcov", "return"], Annotated[float, Field(gt=0)]] = {}
    """A factor for the matrices or the returns, which must end in the same units."""
    units: Literal["decimal", "percent"] | None = None
    """Whether the matrices and returns are decimal or in percent, after `scale`. They are never
    converted; this lets exhibits state annualised volatility."""

    @model_validator(mode="after")
    def _no_key_is_ignored(self) -> Self:
        for key in self.model_fields_set & {"format", "symbol", "invert"}:
            raise BadKey(key, "This does not apply to a file of matrices. Remove it.")
        roles = ("date", "asset_1", "asset_2", "rcov")
        for role in self.columns.keys() - roles:
            raise BadKey("columns", f"'{role}' is not a role of a basket. {suggest(role, roles)}")
        if ("asset_1" in self.columns) != ("asset_2" in self.columns):
            raise BadKey("columns", "Name both `asset_1` and `asset_2`.")
        if "return" in self.scale and not self.returns:
            raise BadKey("scale", "There are no `returns` to scale. Add them, or remove this.")
        if len(set(self.assets)) < len(self.assets):
            raise BadKey("assets", "An asset stands twice. Remove or rename one.")
        return self

    @field_validator("assets")
    @classmethod
    def _how_many(cls, assets: tuple[str, ...]) -> tuple[str, ...]:
        check_count(len(assets))
        return assets

    def source(self) -> DailySource:
        """Return the keys that say how a file is read."""
        keys = self.settings().items()
        return DailySource.model_validate({k: v for k, v in keys if k in FileSource.model_fields})

    def returns_source(self) -> DailySource:
        """Return the keys for the files of returns, whose layout is detected anew."""
        keys = {"day_first": self.day_first, "bad_rows": self.bad_rows}
        origin = "dataset" if self.dataset else "path"
        return DailySource.model_validate({**keys, origin: self.returns})
