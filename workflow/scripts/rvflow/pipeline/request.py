"""What a run is asked to do: its config files and the keys that override them."""

import os
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from rvflow.config import layout
from rvflow.config.source import DEFAULT_FILE, ConfigFile, check_size
from rvflow.core.errors import InputError
from rvflow.core.files import write_text
from rvflow.pipeline.tasks import Task

if TYPE_CHECKING:
    from rvflow.pipeline.plan import Plan


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    """Merge deeply, as Snakemake merges config files."""
    merged = dict(base)
    for key, value in over.items():
        below = merged.get(key)
        is_deep = isinstance(value, dict) and isinstance(below, dict)
        merged[key] = _merged(dict(below or {}), value) if is_deep else value
    return merged


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


@dataclass
class Request:
    """Config files and overrides. `given` is their content, where Snakemake has read it already.

    `ran` holds the tasks that the run was to bring up to date, once it has ended.
    """

    files: Sequence[Path] = ()
    overrides: dict[str, Any] = field(default_factory=dict)
    keep_going: bool = False
    given: dict[str, Any] | None = None
    ran: list[Task] | None = None
    _due: dict[Any, dict[str, str]] = field(default_factory=dict, init=False)

    @classmethod
    def of_snakemake(cls, workflow: Any, config: dict[str, Any]) -> "Request":
        """Return the request behind the `config` of a Snakefile, or that of `rvflow run`."""
        if _handed:
            request = _handed[0]
            request.files = request.files or list(map(Path, workflow.configfiles))
            request.overrides = _merged(
                dict(workflow.config_settings.config or {}), request.overrides
            )
            return request
        keep_going = not {"-k", "--keep-going"}.isdisjoint(sys.argv)
        files = [Path(file).absolute() for file in workflow.configfiles]
        return cls(files, dict(workflow.config_settings.config or {}), keep_going, config)

    def config(self) -> dict[str, Any]:
        """Return the keys as they are written, before any default."""
        if self.given is not None:
            return self.given
        given: dict[str, Any] = {}
        for path in self.files:
            values = ConfigFile(path).values()
            if "__use_yte__" in values:  # a template, which Snakemake fills in
                from snakemake.common.configfile import load_configfile

                values = load_configfile(path)
            given = _merged(given, values)
        check_size(self.overrides)
        return _merged(given, self.overrides)

    @cached_property
    def plan(self) -> "Plan":
        """The plan for the working directory."""
        from rvflow.pipeline.plan import Plan

        return Plan(self.config(), self.files, keep_going=self.keep_going)

    def due(self, wanted: set[str], forced: Collection[str] = ()) -> dict[str, str]:
        """Return the plan's tasks that are out of date. The records are read once for a run."""
        key = frozenset(wanted), frozenset(forced)
        if key not in self._due:
            self._due[key] = self.plan.due(wanted, forced)
        return self._due[key]

    def as_saved(self) -> dict[str, Any]:
        """Return what other commands must know, to tell what the results are for.

        `files` is None where no file holds the config, as in a module of another workflow.
        `default` tells whether the folder's own `config/config.yaml` was read beneath them.
        """
        from rvflow.config.load import names_data

        here, loaded = Path.cwd(), self.plan.loaded
        files = [path.resolve() for path in self.files]
        is_whole = self.given is None or Request(files, self.overrides).config().keys() == set(
            self.given
        )
        files = [file.relative_to(here) if file.is_relative_to(here) else file for file in files]
        saved = {
            "files": files if is_whole else None,
            "default": not names_data(self.config()) and DEFAULT_FILE.is_file(),
            "overrides": self.overrides,
            "config": loaded.given,
            "symbols": {group: list(names) for group, names in loaded.groups.members.items()},
        }
        return _plain(saved)

    def save(self) -> None:
        """Keep the request with the results, unless it is there already."""
        saved = self.as_saved()
        with suppress(InputError):
            if last_run(Path("results")) == saved:
                return
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        text = yaml.dump(saved, Dumper=dumper, sort_keys=False, allow_unicode=True)
        write_text(layout.LAST_RUN, text)


def last_run(results: Path) -> dict[str, Any] | None:
    """Return what `Request.save` left in a results folder, if anything."""
    path = results / Path(layout.LAST_RUN).relative_to("results")
    if not path.is_file():
        return None
    try:
        saved = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return {key: saved[key] for key in ("files", "default", "overrides", "config", "symbols")}
    except (yaml.YAMLError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Delete it, and run the workflow again.") from None


_handed: list[Request] = []


def hand_over(request: Request) -> None:
    """Leave a request for the Snakefile, which `rvflow run` reads in the same process."""
    _handed[:] = [request]
