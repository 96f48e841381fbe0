"""Finding parts of the workflow by name, without importing the others."""

import importlib
from pathlib import Path
from typing import Any

from rvflow.core.code import PACKAGE, module_file


def is_packaged() -> bool:
    """Tell whether the library was installed from a wheel, with the workflow inside it."""
    return (PACKAGE / "_project").is_dir()


def project_folder() -> Path:
    """Return the folder that holds `workflow/`, `config/` and `envs/`."""
    return PACKAGE / "_project" if is_packaged() else PACKAGE.parents[2]


def workflow_folder() -> Path:
    """Return the folder of the rules and presets."""
    return project_folder() / "workflow"


def load(reference: str) -> Any:
    """Import `package.module:name`.

    A job that is handed a reference imports, and depends on, that module alone.
    """
    module, _, name = reference.partition(":")
    return getattr(importlib.import_module(module), name)


def source_of(reference: str) -> Path:
    """Return the file that defines `package.module:name`."""
    path = module_file(reference.partition(":")[0])
    if path is None:
        raise LookupError(f"{reference} is not a module of the library")
    return path
