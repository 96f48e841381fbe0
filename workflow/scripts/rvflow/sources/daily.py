"""Reading files with one row a day."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from rvflow.core.arrays import Bools, Ints
from rvflow.core.durations import DAY, HOUR
from rvflow.core.errors import InputError, suggest
from rvflow.core.files import PathLike
from rvflow.sources.detect.checks import check
from rvflow.sources.detect.interpretation import Interpretation, interpret_file
from rvflow.sources.detect.kinds import symbol_column
from rvflow.sources.detect.vocabulary import PRICE_ROLES, RETURN_ROLES
from rvflow.sources.formats import limits
from rvflow.sources.options import DailySource, zone
from rvflow.sources.price_coding import PriceCoding, inverted
from rvflow.sources.questions import Question
from rvflow.sources.returns import decode, to_log_returns
from rvflow.sources.rows import Rows
from rvflow.sources.selection import Symbols
from rvflow.sources.timestamps.clocks import to_wall
from rvflow.sources.timestamps.days import weekday
from rvflow.sources.timestamps.spelling import short_years
from rvflow.sources.timestamps.stamps import NAIVE


@dataclass(frozen=True)
class DailyData:
    """Values by role, on sorted, distinct dates. A day whose cells are empty is a row of NaN.

    `skipped` counts the rows left out, by reason. `notes` are assumptions to show the user, and
    `warnings` are doubts. Returns are log returns. `layout` is that of the first file.
    """

    frame: pd.DataFrame
    skipped: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    layout: str = "generic"
    warnings: list[str] = field(default_factory=list)


def _weekdays(wall: Ints) -> Ints:
    """Return how many stamps fall on each day of the week, from Monday."""
    return np.bincount(weekday(wall), minlength=7)


def days_of(rows: Rows, keep: Bools, source: DailySource) -> Ints:
    """Return the date as written, or the date in `timezone` of a stamp that has an offset."""
    wall, offset = rows.chunk.time[keep], rows.offset[keep]
    aware = offset != NAIVE
    if source.timezone:
        midnights = aware.all() and not offset.any() and not (wall % DAY).any()
        written = _weekdays(wall)
        wall[aware] = to_wall(wall[aware] - offset[aware], zone(source.timezone))
        if midnights and not written[5:].any() and _weekdays(wall)[6]:
            raise InputError(
                f"{rows.place(int(keep.argmax()))}: the stamps are midnights in UTC from Monday to "
                f"Friday, which `timezone: {source.timezone}` would move to the day before. Remove "
                "`timezone` to take the dates as written."
            )
        return wall // DAY
    # Midnights east of Greenwich, written in UTC, fall on the evening before: Sunday to Thursday.
    evening = (offset == 0) & (wall % DAY >= DAY // 2)
    weekdays = _weekdays(wall[evening])
    if weekdays[6] > 2 * (weekdays[4] + weekdays[5]) + 1:
        raise Question(
            f"{rows.place(np.flatnonzero(keep)[evening][0])}: the stamps are evenings in UTC from "
            "Sunday to Thursday, so they seem to be the next day's midnight in another zone. "
            "Set `timezone` to the market's zone.",
            timezone=f"UTC+{24 - np.min(wall[evening] % DAY) // HOUR}",
        )
    return wall // DAY


def _check_century(meaning: Interpretation, days: Ints) -> None:
    steps = np.abs(np.diff(days))
    cells = meaning.table.cells(meaning.roles["date"]) if "date" in meaning.roles else []
    if short_years(cells) and len(steps) and steps.max() > 90 * 365:
        raise InputError(
            f"{meaning.table.part}: its two-digit years run across 1968 and 1969, where they "
            "change century. Save the dates with four-digit years."
        )


def _read(
    meaning: Interpretation, symbols: Symbols, skipped: Counter[str]
) -> list[tuple[pd.DataFrame, Rows]]:
    """Return each block's values by day, with the position of each row in the block."""
    source = meaning.source
    assert isinstance(source, DailySource)
    frames, total = [], 0
    coding = PriceCoding(meaning, check(meaning))
    for rows in meaning.rows.read():
        symbols.meet(str(meaning.table.part), rows.symbols)
        keep = rows.usable
        skipped["corrupt_row"] += int(rows.corrupt.sum())
        skipped["not_data"] += int(rows.filler.sum())
        skipped["other_symbol"] += rows.others
        skipped.update({reason: int(marked.sum()) for reason, marked in rows.rejected.items()})
        if (total := total + int(keep.sum())) > limits.DAILY_ROWS:
            raise InputError(
                f"{meaning.table.part}: more than the limit of {limits.DAILY_ROWS:,} daily rows. "
                "For ticks or bars, set `kind: intraday`."
            )
        days = days_of(rows, keep, source)
        _check_century(meaning, days)
        index = pd.MultiIndex.from_arrays([days, np.flatnonzero(keep)])
        values = {role: column[keep] for role, column in rows.chunk.values.items()}
        if not source.scale.keys() & PRICE_ROLES:
            values |= {role: coding.scaled(values[role]) for role in values.keys() & PRICE_ROLES}
        if keep.any():
            frames.append((pd.DataFrame(values, index=index), rows))
    return frames


def _merge(
    blocks: list[tuple[pd.DataFrame, Rows]], skipped: Counter[str], first_file: Interpretation
) -> pd.DataFrame:
    """Join the rows of each day, which may repeat or complete one another but not disagree."""
    frame = pd.concat(dict(enumerate(frame for frame, _ in blocks)), names=["block", "day", "row"])
    days = frame.groupby(level="day")
    clashes = days.nunique() > 1
    clashing, panel = clashes.index[clashes.any(axis=1)], len(frame) >= 1.2 * len(clashes) + 2
    if len(clashing) and first_file.source.bad_rows == "skip" and not panel:
        agreeing = frame.drop(clashing, level="day")
        skipped["corrupt_row"] += len(frame) - len(agreeing)
        frame, days = agreeing, agreeing.groupby(level="day")
    elif len(clashing):
        day = clashing[0]
        role = clashes.loc[day].idxmax()
        values = frame[role].xs(day, level="day").dropna().drop_duplicates()
        (first, one), (second, other) = [
            (blocks[block][1].place(row), value) for (block, row), value in values[:2].items()
        ]
        date = np.datetime64(int(day), "D")
        clash = f"{second}: {date} has {role} = {other}, but {one} at {first}."
        if not panel:
            raise InputError(
                f"{clash} Remove one of the rows, choose with `where`, or set `bad_rows: skip` to "
                "leave such days out."
            )
        column = symbol_column(first_file)
        name = "..." if column is None else first_file.table.reference(column)
        raise Question(
            f"{clash} For a panel, set `columns: {{symbol: {name}}}` and `symbol`; for rows of "
            "several kinds, `where`; for ticks or bars, `kind: intraday`.",
            **({} if column is None else {"columns": {"symbol": name}}),
        )
    merged = days.first()
    if not len(merged):
        raise InputError(f"{first_file.table.part}: the rows of every day disagree.")
    skipped["repeated_date"] = len(frame) - len(merged)
    dates = merged.index.to_numpy().astype("M8[D]").astype("M8[us]")
    return merged.set_axis(pd.DatetimeIndex(dates, name="date"))


def _scale(frame: pd.DataFrame, source: DailySource, name: str) -> None:
    for role, factor in source.scale.items():
        if role not in frame:
            raise InputError(f"{name}: has no '{role}' to `scale`. {suggest(role, frame.columns)}")
        frame[role] *= factor


def _inverted(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    if not frame.columns.isin(PRICE_ROLES).any():
        raise InputError(f"{name}: has no prices to `invert`. Name one with `columns.close`.")
    return pd.DataFrame(inverted({role: frame[role].to_numpy() for role in frame}), frame.index)


def read_daily(
    paths: PathLike | list[str] | list[Path], source: DailySource, units: str | None = None
) -> DailyData:
    """Read the files of one daily series. They may overlap, and come in any order.

    `units` says whether returns are `decimal` or in `percent`, after `scale`, if that is known.
    """
    files = [Path(path) for path in (paths if isinstance(paths, list | tuple) else [paths])]
    skipped: Counter[str] = Counter()
    meanings = [meaning for path in files for meaning in interpret_file(path, source)]
    symbols = Symbols(source.symbol)
    blocks = [block for meaning in meanings for block in _read(meaning, symbols, skipped)]
    name = str(files[0]) + (" and the other files" if len(files) > 1 else "")
    if complaint := symbols.complaint(name):
        raise InputError(complaint)
    if not blocks:
        why = " that pass `where`" if skipped["filtered"] else ""
        raise InputError(f"{name}: has no rows of data{why}.")
    frame = _merge(blocks, skipped, meanings[0])
    lead = next((each for each in meanings if each.roles.keys() & RETURN_ROLES), meanings[0])
    decode(frame, lead)
    _scale(frame, source, name)
    to_log_returns(frame, lead, units)
    notes = list(dict.fromkeys(note for meaning in meanings for note in meaning.notes))
    warnings = [warning for meaning in meanings for warning in meaning.warnings]
    frame = _inverted(frame, name) if source.invert else frame
    return DailyData(frame, dict(+skipped), notes, meanings[0].layout.name, warnings)
