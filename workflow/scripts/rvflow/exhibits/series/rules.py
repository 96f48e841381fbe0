"""The rules by which rows and days are dropped, in words."""

ROW_RULES = {
    "missing": "No value",
    "missing_price": "No price",
    "filtered": "Excluded by where",
    "other_event": "Not a trade",
    "nonexistent_time": "Time skipped by a clock change",
    "ambiguous_time": "Time repeated by a clock change",
    "corrupt_row": "Unreadable",
    "repeat": "Delivered twice",
    "bad_price": "Price not positive",
    "other_contract": "Another futures contract",
    "outside_session": "Outside trading hours",
    "other_exchange": "Another exchange",
    "corrected": "Corrected trade",
    "condition": "Irregular sale condition",
    "same_stamp": "Merged with an equal time stamp",
    "negative_spread": "Bid above ask",
    "wide_spread": "Spread too wide",
    "outside_quotes": "Trade outside the quotes",
    "outlier": "Far from its neighbours",
    "day_left_out": "On a day left out",
}
DAY_RULES = {
    "missing": "No value",
    "drop_days": "Listed in drop_days",
    "closed": "Market closed",
    "no_rows": "Open, but no rows",
    "no_prices": "No clean price",
    "thin": "Too little trading",
    "stale": "Price unchanged for too long",
}
#: The rules that find a price wrong, rather than unwanted.
BAD_PRICES = ("bad_price", "negative_spread", "wide_spread", "outside_quotes", "outlier")


def title(rule: str, titles: dict[str, str] = ROW_RULES) -> str:
    """Return a rule in words."""
    return titles.get(rule, rule.replace("_", " ").capitalize())
