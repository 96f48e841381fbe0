"""The errors that users see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad data or configuration. The message names the file, the line or key, and the fix.

    Jobs and commands print it without a traceback.
    """


def suggest(word: str, valid: Iterable[str]) -> str:
    """Return a sentence that names the valid word nearest to `word`, and a few others."""
    choices = sorted(set(valid))
    if not choices:
        return "There is none to choose from."
    by_case = {choice.lower(): choice for choice in choices}
    nearest = by_case[difflib.get_close_matches(word.lower(), by_case, n=1, cutoff=0)[0]]
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    return f"The nearest is '{nearest}' (valid: {listed})."
