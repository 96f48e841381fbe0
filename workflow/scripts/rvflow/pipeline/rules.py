"""Helpers for writing rules."""

from collections.abc import Callable
from functools import cache

from rvflow.core.code import digest
from rvflow.core.registry import project_folder, source_of, workflow_folder

ENVIRONMENT = str(project_folder() / "envs" / "rvflow.yaml")


@cache
def code(script: str, *references: str) -> str:
    """Return the digest of a script, of what it imports, and of the `module:name` it will load."""
    return digest([workflow_folder() / "scripts" / script, *map(source_of, references)])


def growing(amount: int) -> Callable[..., int]:
    """Return a resource, in MB or minutes, that doubles each time a job is retried."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)
