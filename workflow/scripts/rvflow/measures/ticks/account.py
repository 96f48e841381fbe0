"""Every row of one day, with the rule that dropped it: the run's own cleaning, step by step."""

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools
from rvflow.measures.ticks.clean_days import CleanDay
from rvflow.measures.ticks.rows import Rows, count, take


def _gone(before: Rows, after: Rows) -> Bools:
    """Mark the rows that a step removed. Of equal rows, the later ones went."""
    if not count(after):
        return np.ones(count(before), bool)
    keys, left = (
        pd.util.hash_pandas_object(pd.DataFrame(rows)[list(before)], index=False)
        for rows in (before, after)
    )
    return (keys.groupby(keys).cumcount() >= keys.map(left.value_counts()).fillna(0)).to_numpy()


def rows_by_rule(clean: CleanDay) -> pd.DataFrame:
    """Return the rows of a day that was cleaned with `trace`, by time.

    `dropped_by` is empty for those that remain. Where rows with one time stamp were merged, the
    one that remains has the merged price. Of a row without a price, only the time is known.
    """
    day, parts = clean.day, []
    steps = [(rule, take(rows, _gone(rows, left))) for rule, rows, left in day.steps or ()]
    for rule, rows in [*steps, ("", day.rows or {"time": np.zeros(0, np.int64)})]:
        table = pd.DataFrame(rows).assign(dropped_by=rule)
        for role in rows.keys() & clean.feed.labels.keys():
            table[role] = np.array(clean.feed.labels[role])[rows[role]]
        parts.append(table[table["time"] < day.end])
    table = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    last = [*sorted(clean.feed.labels), "dropped_by"]
    known = dict.fromkeys(["time", *table, *clean.feed.values])
    return table.reindex(columns=[*(name for name in known if name not in last), *last])
