"""Helpers for writing rules."""

from collections.abc import Callable
from functools import cache

from rvflow.core.code import digest
from rvflow.core.registry import project_folder, source_of, workflow_folder

ENVIRONMENT = str(project_folder() / "envs" / "rvflow.yaml")


@cache
def code(script: str, *references: str) -> dict[str, str]:
    """Name a script, with the digest of it, what it imports and the `module:name` it will load."""
    files = [workflow_folder() / "scripts" / script, *map(source_of, references)]
    return {"script": script, "code_digest": digest(files)}


def growing(amount: int) -> Callable[..., int]:
    """Return a resource, in MB or minutes, that doubles each time a job is retried."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)
