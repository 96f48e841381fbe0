"""A daily and a tick file, saved as people save them, give the clean file's values."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from sources.reading_helpers import daily, days, save, ticks, utc

DAYS = ["2024-01-10", "2024-01-11", "2024-01-12", "2024-01-15", "2024-01-16"]
TIMES = ["09:30:00", "09:41:07", "12:00:30", "13:15:00", "15:59:59"]
PRICES = [1201.5, 1202.25, 999.75, 1203.0, 1204.125]
DAILY = "date,close,name\n" + "".join(
    f"{d},{p},Société\n" for d, p in zip(DAYS, PRICES, strict=True)
)
TICKS = "timestamp,price,name\n" + "".join(
    f"{d} {t},{p},Société\n" for d, t, p in zip(DAYS, TIMES, PRICES, strict=True)
)


def dates(pattern):
    return lambda text: re.sub(
        r"2024-01-\d\d", lambda m: pd.Timestamp(m[0]).strftime(pattern), text
    )


def rows(change):
    return lambda text: "\n".join([text.splitlines()[0], *change(text.splitlines()[1:])]) + "\n"


def zipped(text):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices/data.csv", text)
        archive.writestr("README.txt", "Prices, 2024")
        archive.writestr("__MACOSX/prices/._data.csv", "\0\5")
    return data.getvalue()


def frame(text):
    table = pd.read_csv(io.StringIO(text), parse_dates=[0])
    return table.set_index(table.columns[0])


def workbook(text):
    data = io.BytesIO()
    with pd.ExcelWriter(data) as book:
        pd.DataFrame({"About": ["Prices of 2024"]}).to_excel(book, sheet_name="Notes")
        frame(text).to_excel(book, sheet_name="Prices", startrow=2, startcol=1)
    return data.getvalue()


def continental(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "clean": lambda text: text,
    "gz": lambda text: gzip.compress(text.encode()),
    "two gz members": lambda text: b"".join(
        gzip.compress(x.encode()) for x in (text[:9], text[9:])
    ),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zst": lambda text: pa.compress(text.encode(), "zstd", asbytes=True),
    "zip": zipped,
    "gz in zip": lambda text: zipped(gzip.compress(text.encode())),
    "parquet": lambda text: frame(text).to_parquet(),
    "parquet of text": lambda text: pd.read_csv(io.StringIO(text), dtype=str).to_parquet(),
    "xlsx": workbook,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "shift-jis": lambda text: text.replace("Société", "東京表").encode("shift_jis"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "pipes": lambda text: text.replace(",", "|"),
    "blanks": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "line break in a cell": lambda text: text.replace("Société", '"two\nlines"'),
    "decimal commas": continental,
    "decimal commas, grouped": lambda text: continental(text).replace(";120", ";1.20"),
    "grouped by blanks": lambda text: continental(text).replace(";120", ";1\xa020"),
    "grouped by commas": lambda text: re.sub(r",1(20[\d.]+)", r',"1,\1"', text),
    "currency": lambda text: re.sub(r",(\d)", r",$\1", text),
    "sep line": lambda text: "sep=;\n" + continental(text),
    "titles": lambda text: "Prices, as of today\nExported,2024-02-01\n\n" + text,
    "dated title": lambda text: "2024-02-01,,\n" + text,
    "comments": lambda text: "# from the vendor\n" + rows(lambda r: [r[0], "# gap", *r[1:]])(text),
    "closing note": lambda text: text + "\nSource: the exchange\n",
    "total": lambda text: text + "Total,5810.625,\n",
    "empty rows": rows(lambda r: ["", r[0], ",,", "  ", *r[1:], ",,"]),
    "repeated header": lambda text: rows(lambda r: [r[0], text.splitlines()[0], *r[1:]])(text),
    "trailing delimiter": rows(lambda r: [row + "," for row in r]),
    "upper case": str.upper,
    "newest first": rows(reversed),
    "row numbers": lambda text: pd.read_csv(io.StringIO(text)).to_csv(),
    "R row names": rows(lambda r: [f'"{i}",{row}' for i, row in enumerate(r, 1)]),
    **{
        pattern: dates(pattern)
        for pattern in (
            *("%d/%m/%Y", "%m/%d/%Y", "%-m/%-d/%y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%Y.%m.%d"),
            *("%d-%b-%Y", "%d %B %Y", "%b %d %Y", "%d%b%Y", "%a %d %b %Y", "%Y年%-m月%-d日"),
        )
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_a_daily_file_gives_the_clean_values(tmp_path, form):
    read = daily(save(tmp_path, SAVED[form](DAILY)))
    assert days(read) == DAYS
    assert read.to_dict("list") == {"close": PRICES}


@pytest.mark.parametrize("form", SAVED)
def test_a_tick_file_gives_the_clean_values(tmp_path, form):
    read = ticks(save(tmp_path, SAVED[form](TICKS)), timezone="Europe/Paris")
    local = utc(*(f"{day}T{time}" for day, time in zip(DAYS, TIMES, strict=True)))
    assert read.time.tolist() == [time - 3600 * 10**9 for time in local]
    assert {role: column.tolist() for role, column in read.values.items()} == {"price": PRICES}
    assert not read.skipped
