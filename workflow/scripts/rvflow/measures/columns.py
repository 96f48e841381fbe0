"""Which columns a series will have, told from its files' roles before any is read in full."""

from collections.abc import Iterable

RETURNS = frozenset({"return", "abs_return", "squared_return"})
RANGES = frozenset({"parkinson", "garman_klass", "rogers_satchell", "garman_klass_overnight"})
_FROM_OPEN = frozenset({"open_to_close", "overnight"})


def daily_columns(roles: Iterable[str]) -> set[str]:
    """Return the columns of a daily series whose files have these roles."""
    columns = set(roles)
    if "adj_close" in columns:
        columns.add("close")
    if columns & {"close", "return"}:
        columns |= RETURNS
    if columns >= {"open", "close"}:
        columns |= _FROM_OPEN
    if columns >= {"high", "low", "close"}:
        columns |= RANGES if "open" in columns else {"parkinson"}
    if "rv" in columns and columns & {"rs_pos", "rs_neg"}:
        columns |= {"rs_pos", "rs_neg"}
    return columns | ({"rv"} if "parkinson" in columns else set())


def intraday_columns(realized: Iterable[str], has_volume: bool) -> set[str]:
    """Return the columns of an intraday series with these realized measures."""
    prices = {"open", "high", "low", "close"} | RETURNS | _FROM_OPEN | RANGES
    return set(realized) | prices | ({"volume"} if has_volume else set())
