"""The whole config: its defaults, and its validation before any job starts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from rvflow.config.basket_checks import basket_name, is_basket_study, resolve_basket_study
from rvflow.config.basket_study import BasketStudy
from rvflow.config.baskets import Basket, resolve_baskets
from rvflow.config.checks import Columns, among, distinct, resolve
from rvflow.config.groups import Groups, SymbolsOf, expand
from rvflow.config.presets import with_preset
from rvflow.config.problems import ConfigError, about
from rvflow.config.series import Series
from rvflow.config.source import DEFAULT_FILE, ConfigFile, check_size, place
from rvflow.config.study import Name, Study
from rvflow.core.errors import InputError
from rvflow.core.options import Options
from rvflow.core.registry import project_folder

ColumnsOf = Callable[[str, Mapping[str, Series]], set[str]]


class Config(Options):
    """An rvflow configuration."""

    seed: int = Field(1, ge=0, strict=True)
    """Seeds every simulation and bootstrap."""
    label: str = "Realized volatility"
    """The title of the report."""
    series: dict[Name, Series] = {}
    """The data, by name. Each series gets its measures, whether or not a study uses it."""
    baskets: dict[Name, Basket] = {}
    """Assets whose covariances are measured or read, by name, whether or not a study uses them."""
    studies: dict[Name, Study | BasketStudy] = {}
    """The studies, by name: each of some series, or of a basket."""
    only: tuple[str, ...] | str = ()
    """Run only these studies, and the series and baskets that they use: `--config only=NAME`."""
    on_error: Literal["stop", "skip"] = "stop"
    """What a series that fails does: `stop` the run, or let it `skip` the series and say so."""
    strict: bool = False
    """Whether a warning on a series is an error."""
    series_per_job: int | None = Field(None, ge=1)
    """How many series share a job: by default 1 to 25, as their number and work suggest."""

    def strictness(self) -> dict[str, Any]:
        """Return what `strict` adds to the settings of a task that can warn."""
        return {"strict": True} if self.strict else {}

    def label_of(self, series: str) -> str:
        """Return a series' or a basket's name in exhibits."""
        return (self.series.get(series) or self.baskets[series]).label or series


@dataclass(frozen=True)
class Loaded:
    """A checked config, with presets applied and groups written out.

    `given` holds its keys as they were written. `left_out` tells, by study, why optional models
    were left out, and `problems` why some series cannot be read. The others have `columns`.
    """

    config: Config
    given: dict[str, Any]
    groups: Groups
    left_out: dict[str, dict[str, str]]
    problems: dict[str, str]
    columns: Columns


def names_data(given: dict[str, Any]) -> bool:
    """Tell whether a config has data of its own: series, or a basket that needs none."""
    baskets = given.get("baskets")
    entries = baskets.values() if isinstance(baskets, dict) else ()
    return "series" in given or any(isinstance(b, dict) and "series" not in b for b in entries)


def _with_defaults(given: dict[str, Any], files: list[ConfigFile]) -> dict[str, Any]:
    """A config that names data stands alone. Any other overrides the keys of the default one."""
    if names_data(given):
        return given
    path = DEFAULT_FILE if DEFAULT_FILE.is_file() else project_folder() / DEFAULT_FILE
    files.insert(0, ConfigFile(path))
    return files[0].values() | given


def _narrowed(config: Config, studies: dict[str, Any]) -> tuple[Config, dict[str, Any]]:
    """Apply `only`. Keep the chosen studies' series, and those that give them columns or quotes."""
    chosen = (config.only,) if isinstance(config.only, str) else config.only
    with about("only"):
        among(chosen, studies, "a study of the config")
    studies = {name: study for name, study in studies.items() if name in chosen}
    used: list[str] = []
    baskets = {}
    for name, study in studies.items():
        if is_basket_study(study):
            with about("studies", name):
                key = basket_name(study, config.baskets)
            baskets[key] = config.baskets[key]
            continue
        with about("studies", name, given=study):
            used += Study.model_validate(with_preset(study)).series
    used += [series for basket in baskets.values() for series in basket.series]
    used += [group for group in config.series if any(s.startswith(f"{group}-") for s in used)]
    for name in used:
        if series := config.series.get(name):
            quotes = [] if series.kind == "daily" else [series.clean.quotes]
            sources = {*quotes, *(extra.series for extra in series.extra.values())}
            used += [other for other in config.series if other in sources and other not in used]
    kept = {name: series for name, series in config.series.items() if name in used}
    return config.model_copy(update={"series": kept, "baskets": baskets}), studies


def _columns(
    config: Config, groups: Groups, columns_of: ColumnsOf, go_on: bool
) -> tuple[dict[str, set[str] | None], dict[str, str]]:
    """Return each series' columns and, if the run is to go on without them, the problems."""
    series, entry_of = dict(config.series), dict[str, str]()
    for group, members in groups.members.items():
        entry_of |= dict.fromkeys(members.values(), group)
        for name in members.values() if group in groups.long else ():
            # The symbols of a long file have the same columns, so it is opened once.
            series[name] = series[name].model_copy(update={"symbol": next(iter(members))})
    columns: dict[str, set[str] | None] = dict.fromkeys(series)
    problems = {}
    for name in series:
        with about("series", entry_of.get(name, name)):
            try:
                columns[name] = columns_of(name, series)
            except InputError as error:
                if not go_on:
                    raise
                problems[name] = str(error)
    return columns, problems


def _validate(
    given: dict[str, Any], columns_of: ColumnsOf, symbols_of: SymbolsOf, keep_going: bool
) -> Loaded:
    given = given | {key: given.get(key) or {} for key in ("series", "baskets", "studies")}
    studies = given["studies"]
    # The studies are checked once the series are known; here only their names are.
    outline = {name: {"series": []} for name in studies} if isinstance(studies, dict) else studies
    with about(given=given):
        config = Config.model_validate(given | {"studies": outline})
    for key, what in (("series", "series"), ("studies", "study")):
        with about(key):
            distinct(given[key], what, "Names must differ by more than their case.")
    if not (config.series or config.baskets or studies):
        raise ConfigError(("series",), "name at least one series")
    if config.only:
        config, studies = _narrowed(config, studies)
    series, groups = expand(config.series, symbols_of)
    baskets = resolve_baskets(config.baskets, series, groups)
    config = config.model_copy(update={"series": series, "baskets": baskets})
    go_on = keep_going or config.on_error == "skip"
    columns, problems = _columns(config, groups, columns_of, go_on)
    resolved, left_out = dict[str, Study | BasketStudy](), {}
    for name, study in studies.items():
        with about("studies", name):
            if is_basket_study(study):
                resolved[name] = resolve_basket_study(study, baskets, columns)
                continue
            resolved[name], left_out[name] = resolve(groups.in_study(study or {}), columns, go_on)
    config = config.model_copy(update={"studies": resolved})
    return Loaded(config, given, groups, left_out, problems, columns)


def load_config(
    given: dict[str, Any],
    paths: Sequence[Path],
    columns_of: ColumnsOf,
    symbols_of: SymbolsOf,
    keep_going: bool = False,
) -> Loaded:
    """Validate what was read from `paths` and the command line.

    `columns_of(name, series)` tells which measures a series will have, and `symbols_of(name,
    entry)` which symbols a group has. `keep_going` tolerates bad data as `on_error: skip` does.
    """
    check_size(given)
    files = [ConfigFile(Path(path)) for path in paths]
    for file in files:
        given = file.restore(given)
    try:
        return _validate(_with_defaults(given, files), columns_of, symbols_of, keep_going)
    except ConfigError as error:
        raise InputError(f"{place(error.keys, files)}: {error}") from None
