"""The whole config: its defaults, and its validation before any job starts."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import Field

from rvflow.config.checks import among, distinct, resolve
from rvflow.config.presets import with_preset
from rvflow.config.problems import ConfigError, about
from rvflow.config.series import Series
from rvflow.config.source import ConfigFile, check_size, place
from rvflow.config.study import Name, Study
from rvflow.core.errors import InputError
from rvflow.core.options import Options
from rvflow.core.registry import project_folder

DEFAULT_FILE = Path("config", "config.yaml")
ColumnsOf = Callable[[str, Mapping[str, Series]], set[str]]


class Config(Options):
    """An rvflow configuration."""

    seed: int = Field(1, ge=0, strict=True)
    """Seeds every simulation and bootstrap."""
    label: str = "Realized volatility"
    """The title of the report."""
    series: dict[Name, Series] = {}
    """The data, by name. Each series gets its measures, whether or not a study uses it."""
    studies: dict[Name, Study] = {}
    """The studies, by name."""
    only: tuple[str, ...] | str = ()
    """Run only these studies, and the series that they use: `--config only=NAME`."""
    series_per_job: int | None = Field(None, ge=1)
    """How many series share a model's job: by default 1 in a study of up to four, else 25."""

    def label_of(self, series: str) -> str:
        """Return a series' name in exhibits."""
        return self.series[series].label or series


def _with_defaults(given: dict[str, Any], files: list[ConfigFile]) -> dict[str, Any]:
    """A config that names series stands alone. Any other overrides the keys of the default one."""
    if "series" in given:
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
    for name, study in studies.items():
        with about("studies", name, given=study):
            used += Study.model_validate(with_preset(study)).series
    for name in used:
        if series := config.series.get(name):
            quotes = [] if series.kind == "daily" else [series.clean.quotes]
            sources = {*quotes, *(extra.series for extra in series.extra.values())}
            used += [other for other in config.series if other in sources and other not in used]
    kept = {name: series for name, series in config.series.items() if name in used}
    return config.model_copy(update={"series": kept}), studies


def _validate(
    given: dict[str, Any], columns_of: ColumnsOf
) -> tuple[Config, dict[str, dict[str, str]]]:
    given = given | {key: given.get(key) or {} for key in ("series", "studies")}
    studies = given["studies"]
    # The studies are checked once the series are known; here only their names are.
    outline = {name: {"series": []} for name in studies} if isinstance(studies, dict) else studies
    with about(given=given):
        config = Config.model_validate(given | {"studies": outline})
    for key, what in (("series", "series"), ("studies", "study")):
        with about(key):
            distinct(given[key], what, "Names must differ by more than their case.")
    if not config.series and not studies:
        raise ConfigError(("series",), "name at least one series")
    if config.only:
        config, studies = _narrowed(config, studies)
    columns = {}
    for name in config.series:
        with about("series", name):
            columns[name] = columns_of(name, config.series)
    resolved, left_out = {}, {}
    for name, study in studies.items():
        with about("studies", name):
            resolved[name], left_out[name] = resolve(study or {}, columns)
    return config.model_copy(update={"studies": resolved}), left_out


def load_config(
    given: dict[str, Any], paths: Sequence[Path], columns_of: ColumnsOf
) -> tuple[Config, dict[str, dict[str, str]]]:
    """Validate what Snakemake read from `paths` and its command line.

    Returns the config with presets applied and, by study, why optional models were left out.
    `columns_of(name, series)` tells which measures a series will have.
    """
    check_size(given)
    files = [ConfigFile(Path(path)) for path in paths]
    for file in files:
        given = file.restore(given)
    try:
        return _validate(_with_defaults(given, files), columns_of)
    except ConfigError as error:
        raise InputError(f"{place(error.keys, files)}: {error}") from None
