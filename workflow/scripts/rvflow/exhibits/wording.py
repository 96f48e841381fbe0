"""Small pieces of the sentences in findings and notes."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

_CODE = r"`([a-z-][^`]*)`"
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """Return `a`, `a and b` or `a, b and c`. Semicolons part words that hold a comma."""
    comma = "; " if any(", " in re.sub(r"“.*?”|\(.*?\)", "", word) for word in words) else ", "
    if len(words) < 2:
        return "".join(words)
    last = f"{comma if comma == '; ' else ' '}{conjunction} "
    return comma.join(words[:-1]) + last + words[-1]


def some_of(words: Sequence[str], most: int = 3) -> str:
    """Return all the words as `listed`, or the first few: `a, b, c and 40 more`."""
    return listed(
        words if len(words) <= most + 1 else [*words[:most], f"{len(words) - most:,} more"]
    )


def distinct(labels: dict[str, str]) -> dict[str, str]:
    """Add the name to each label that stands twice, since tables are keyed by label."""
    counts = Counter(labels.values())
    return {
        name: text if counts[text] == 1 else f"{text} [{name}]" for name, text in labels.items()
    }


def subscript(number: int | str) -> str:
    """Return a number's digits as a subscript."""
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def counted(count: int, noun: str) -> str:
    """Return `no day`, `1 day` or `1,200 days`."""
    ending = "s" * (count > 1 and not noun.endswith("series"))
    return f"{f'{count:,}' if count else 'no'} {noun}{ending}"


def forecast_span(origin: date, end: date, horizon: int, period: str) -> str:
    """Return what is forecast: `Monday 2020-10-05`, or `the 5 days after 2020-10-02`."""
    if (horizon, period) == (1, "day"):
        return f"{_WEEKDAYS[end.weekday()]} {end:%Y-%m-%d}"
    return f"the {counted(horizon, period).removeprefix('1 ')} after {origin:%Y-%m-%d}"


def part_of(count: int, total: int, plural: str = "series") -> str:
    """Return a part of two or more: `both series`, `none of the 3 series`, `2 of the 5 series`."""
    if count == total:
        return f"both {plural}" if total == 2 else f"all {total:,} {plural}"
    part = f"{count:,}" if count else "neither" if total == 2 else "none"
    return f"{part} of the {total:,} {plural}"


def quoted(label: str) -> str:
    """Return a label for use in a sentence, in quotation marks if a comma would blur its end."""
    return f"“{label}”" if "," in re.sub(r"\(.*?\)", "", label) else label


def with_backticks(given: Any) -> list[str]:
    """Return the strings that hold a backtick, from a user's text or any nesting of such."""
    if isinstance(given, str):
        return [given] * ("`" in given)
    items = [*given, *given.values()] if isinstance(given, Mapping) else given
    nested = items if isinstance(items, list | tuple) else ()
    return sorted({text for item in nested for text in with_backticks(item)})


def split_code(text: str, verbatim: Sequence[str] = ()) -> Iterator[tuple[str, bool]]:
    """Yield the pieces of a message, and whether each is a key or command that stood in backticks.

    The `verbatim` strings are the user's own, and stay as they are.
    """
    kept = [re.escape(own) for own in sorted(verbatim, key=len, reverse=True)]
    end = 0
    for match in re.finditer("|".join([*kept, _CODE]), text):
        if match[1]:
            yield from ((text[end : match.start()], False), (match[1], True))
            end = match.end()
    yield text[end:], False
