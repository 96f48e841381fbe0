"""The config keys that say where a series' files are and how to read them."""

import codecs
import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rvflow.core.durations import DAY, nanoseconds
from rvflow.core.errors import suggest
from rvflow.core.options import Options
from rvflow.sources.detect.layouts import LAYOUTS
from rvflow.sources.detect.vocabulary import INTRADAY_ROLES, STAMP_PARTS
from rvflow.sources.formats.grammar import DAY_COUNTS
from rvflow.sources.formats.limits import HEAD_LINES

_DELIMITERS = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}
_DELIMITERS |= {"space": " ", "whitespace": " "}


def zone(name: str) -> tzinfo:
    """Return an IANA zone, or the fixed offset of a name such as `UTC+2` or `-05:00`."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return timezone(timedelta(0))
    if fixed := re.fullmatch(r"(?:UTC|GMT)? ?([+-])([01]?\d)(?::?([0-5]\d))?", name, re.IGNORECASE):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    if name.upper() in ("EST", "MST"):
        raise ValueError(
            f"'{name}' can mean a clock with or without daylight saving. Write a zone such as "
            "America/New_York, or a fixed offset such as UTC-5."
        )
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, zoneinfo.available_timezones()).partition(" (valid")[0]
        raise ValueError(f"'{name}' is not an IANA time zone. {hint}.") from None


def _text(value: Any) -> Any:
    """Undo YAML's reading of a bare word as a number, a date or a truth value."""
    if isinstance(value, bool):
        raise ValueError("YAML reads a bare ON, NO, YES or OFF as true or false. Put it in quotes.")
    return value if value is None or isinstance(value, list | tuple | dict) else str(value)


def as_list(value: Any) -> Any:
    """Let one item stand for a list of it."""
    return [value] if isinstance(value, int | str | dict) else value


def _texts(value: Any) -> Any:
    return [_text(item) for item in (value if isinstance(value, list | tuple) else [value])]


def _minutes(value: Any) -> Any:
    """Return a bare number as minutes: YAML reads 5:30 as 330, and a small number means hours."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return round(value * 60 if abs(value) <= 24 else value)
    return None


def _column(value: Any) -> Any:
    return value if type(value) is int else _text(value)


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]
Column = Annotated[int | str, BeforeValidator(_column)]


def _cells(value: Any) -> Any:
    """Return the cells that `where` compares. YAML has turned true, yes and on into one value."""
    words = {True: ["true", "yes", "on"], False: ["false", "no", "off"]}
    items = value if isinstance(value, list | tuple) else [value]
    return [
        cell for item in items for cell in (words[item] if type(item) is bool else [_text(item)])
    ]


Cells = Annotated[tuple[str, ...], BeforeValidator(_cells)]


class Condition(Options):
    """What a cell must be for its row to be read. A bare value or list stands for `in`."""

    among: Cells | None = Field(default=None, alias="in")
    """The values to keep, in any letter case."""
    other_than: Cells = Field(default=(), alias="not")
    """The values to leave out."""
    min: float | None = None
    """The least number to keep."""
    max: float | None = None
    """The greatest number to keep."""


def _condition(value: Any) -> Any:
    return value if value is None or isinstance(value, dict | Condition) else {"in": value}


class FileSource(Options):
    """The reading keys that daily and intraday series share."""

    head_rows: ClassVar[int] = HEAD_LINES  # of a Parquet file, that detection looks at

    path: Texts = ()
    """A file, a folder, a glob, or a list of them."""
    dataset: Texts = ()
    """In place of `path`: a name from the catalogue of public data, a glob, or a list of them."""
    format: str = "auto"
    """The name of a vendor layout, `auto` to recognise it, or `generic` to assume none."""
    columns: dict[str, Column | tuple[Column, ...] | None] = Field(default_factory=dict)
    """Role: header or 0-based position, where detection cannot tell. `null` leaves a role out.
    `date`, `time` and `timestamp` take a list when they are split over several columns."""
    symbol: Text | None = None
    """The one instrument to read from a file that holds several."""
    where: dict[Text, Annotated[Condition | None, BeforeValidator(_condition)]] = Field(
        default_factory=dict
    )
    """Header or 0-based position: the rows to read, such as `{action: T}`, `{cond: {not: [Z]}}` or
    `{size: {min: 100}}`. `null` says that rows of every kind in that column are prices."""
    member: Text | None = None
    """The members to read from a zip archive, as a glob, or the object to read from an R file."""
    sheet: Column | None = None
    """The name or 0-based position of the sheet to read from a workbook."""
    encoding: Text | None = None
    """The text encoding, such as `cp1251`. By default: the byte-order mark, UTF-8, a code
    page in which the header has known names, then cp1252."""
    delimiter: str | None = None
    """One character, `tab` or `whitespace`. Detected by default."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Detected by default."""
    header: bool | None = None
    """Whether a row of column names precedes the data. Detected by default."""
    skip_rows: int = Field(default=0, ge=0, le=10_000)
    """Lines to pass over before detection starts. Ordinary title rows need no setting."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February. Needed only if no date in the file settles it."""
    date_format: str | None = None
    """A `strptime` pattern, such as `%y%m%d`, for dates or stamps that are not recognised; or
    `excel`, `matlab`, `r` or `stata`, for that program's count of days."""
    timezone: str | None = None
    """The clock that the file is written in: an IANA zone, or a fixed offset such as `UTC+2`.
    Epochs and stamps with an offset need none. In a daily file, the zone whose date they take."""
    invert: bool = False
    """Read every price as its reciprocal, for a rate that is quoted the other way round."""
    bad_rows: Literal["error", "skip"] = "error"
    """Whether a corrupt row stops the run, or is left out and counted."""

    @field_validator("timezone", mode="before")
    @classmethod
    def _known_zone(cls, value: Any) -> Any:
        if (minutes := _minutes(value)) is not None:
            value = f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60}:{abs(minutes) % 60:02}"
        if isinstance(value, str):
            zone(value)
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "a".encode(value or "utf-8")
        except LookupError:
            raise ValueError(f"'{value}' is not an encoding. Try utf-8 or cp1252.") from None
        return value and codecs.lookup(value).name

    @field_validator("date_format")
    @classmethod
    def _known_directives(cls, value: str | None) -> str | None:
        letters = re.findall("%(.?)", value or "")
        known = {*"aAbBdfHIjmMpSyYzZ"} >= {*letters} and 0 < len(letters) == len({*letters})
        if value not in (None, *DAY_COUNTS) and not (known and {"y", "Y"} & {*letters}):
            raise ValueError(
                "Give a `strptime` pattern with a year, such as %d/%m/%Y, or one of "
                f"{', '.join(DAY_COUNTS)}."
            )
        return value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        value = value and _DELIMITERS.get(value.lower(), value)
        if value is not None and not re.fullmatch(r"[\t\x01 !#-/:-@\[-`{-~]", value):
            raise ValueError("Give one punctuation character, `tab` or `whitespace`.")
        return value

    @field_validator("columns")
    @classmethod
    def _well_formed(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for role, column in columns.items():
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", role):
                raise ValueError(f"Name the role '{role}' with letters, digits and _ only.")
            parts = column if isinstance(column, tuple) else (column,)
            if len(parts) != 1 and len(parts) not in STAMP_PARTS.get(role, {}):
                forms = [f"[{', '.join(form)}]" for form in STAMP_PARTS.get(role, {}).values()]
                raise ValueError(f"'{role}' takes {' or '.join(['one column', *forms])}.")
            if any(isinstance(part, int) and part < 0 for part in parts):
                raise ValueError(f"The position of '{role}' is negative. The first column is 0.")
        return columns

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.path and self.dataset:
            raise ValueError("Give `path` or `dataset`, not both.")
        return self


def _known_layout(name: str, daily: bool) -> str:
    valid = ["auto", "generic", *(each.name for each in LAYOUTS if each.daily == daily)]
    if name.lower() not in valid:
        kind = "a daily" if daily else "an intraday"
        raise ValueError(f"'{name}' is not {kind} layout. {suggest(name, valid)}")
    return name.lower()


class DailySource(FileSource):
    """How to read files with one row a day."""

    scale: dict[str, float] = Field(default_factory=dict)
    """Role: a factor for its values, such as `{return: 0.01}` for returns in percent."""
    returns: Literal["simple", "log"] | None = None
    """Whether the file's returns are simple or log. Simple ones are converted to log returns. By
    default the closes, the layout or the header tell; else a warning says that log was assumed."""

    @field_validator("format")
    @classmethod
    def _layout(cls, name: str) -> str:
        return _known_layout(name, daily=True)


class IntradaySource(FileSource):
    """How to read files of trades, quotes or bars."""

    clock_shift: str | None = None
    """How far the file's clock runs ahead of `timezone`, such as `7h` for a MetaTrader server on
    New York time plus seven hours. It overrides any offset that the stamps claim."""
    time_unit: Literal["s", "ms", "us", "ns", "hhmm", "hhmmss", "hhmmssfff"] | None = None
    """What a time of day that is a bare number means: a count after midnight, or clock digits.
    Detected by default."""
    bar_stamp: Literal["start", "end"] | None = None
    """Whether a bar is stamped at its start or its end. By default the layout's, else `start`."""
    bar_length: str | None = None
    """The length of a bar, such as `1min`. By default the usual gap between stamps."""
    price_scale: float | None = Field(default=None, gt=0)
    """A factor for every price, such as 0.0001 for prices in hundredths of a cent."""
    evening_from: str | None = None
    """For files whose dates are trading days: the time, such as `17:00`, from which a row belongs
    to the evening before its date."""
    weekend_evening: Literal["friday", "sunday"] | None = None
    """With `evening_from`, the evening on which Monday's trading starts. By default the layout's,
    else `sunday`."""

    @field_validator("format")
    @classmethod
    def _layout(cls, name: str) -> str:
        return _known_layout(name, daily=False)

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, Any]) -> dict[str, Any]:
        for role in columns.keys() - INTRADAY_ROLES.keys() - {"volume"}:
            raise ValueError(f"'{role}' is not an intraday role. {suggest(role, INTRADAY_ROLES)}")
        return {"size" if role == "volume" else role: column for role, column in columns.items()}

    @field_validator("clock_shift", mode="before")
    @classmethod
    def _shift(cls, value: Any) -> Any:
        if (minutes := _minutes(value)) is not None:
            value = f"{minutes}min"
        elif isinstance(value, str):
            value = re.sub(r"^([+-]?\d+):(\d\d)$", r"\1h\2min", value)
        if isinstance(value, str) and abs(nanoseconds(value)) > DAY:
            raise ValueError("A clock cannot be shifted by more than 24h.")
        return value

    @field_validator("evening_from", mode="before")
    @classmethod
    def _time_of_day(cls, value: Any) -> Any:
        if (minutes := _minutes(value)) is not None:
            value = f"{minutes // 60}:{minutes % 60:02}"
        if isinstance(value, str) and not re.fullmatch(r"(1[2-9]|2[0-3]):[0-5]\d", value):
            raise ValueError("Give a time from 12:00 to 23:59, such as '17:00'.")
        return value

    @field_validator("bar_length")
    @classmethod
    def _positive_length(cls, value: str | None) -> str | None:
        if value is not None and not 0 < nanoseconds(value) < DAY:
            raise ValueError("A bar must be longer than 0s and shorter than 24h.")
        return value
