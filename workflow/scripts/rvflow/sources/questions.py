"""The error for a file that can be read in more than one way."""

from typing import Any

from rvflow.core.errors import InputError


class Question(InputError):
    """An ambiguity that a config key settles.

    A run stops here. `rvflow inspect` reads on with `example`, one possible answer, and marks it
    for the user to check.
    """

    def __init__(self, message: str, **example: Any) -> None:
        super().__init__(message)
        self.example = example
