"""Telling what kind of file holds a table."""

import re
from functools import partial

from rvflow.core.errors import InputError
from rvflow.sources.detect.vocabulary import KNOWN_HEADERS, key
from rvflow.sources.formats.archives import Part, is_piece
from rvflow.sources.formats.delimited import text_table
from rvflow.sources.formats.pieces import piece_table
from rvflow.sources.formats.tables import Table
from rvflow.sources.formats.text import CODE_PAGES, Lines, line_blocks, marked_encoding
from rvflow.sources.formats.typed import parquet_table, statistical_table
from rvflow.sources.options import FileSource

_UNREADABLE = {
    rb"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as .xlsx or CSV",
    rb"7z\xbc\xaf|Rar!|(?s:.{257})ustar": "a tar, 7z or rar archive. Unpack it, or use zip",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Run `git lfs pull`",
    rb"(?i:\s*<(!doctype|html))": "a web page, not the data. Download the file itself",
}
_STATISTICAL = {
    rb"ARROW1|FEA1": "Feather",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]": "Stata",
    rb"\0{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIBRARY": "SAS transport",
}


def _code_page(part: Part, start: bytes) -> str | None:
    """Return the East Asian code page in which the first lines name several known columns."""
    if start.isascii():
        return None
    head = part.start(4096).rpartition(b"\n")[0]

    def known(encoding: str) -> int:
        words = re.findall(r"\w+", head.decode(encoding, "replace"))
        return len({key(word) for word in words if not word.isascii()} & KNOWN_HEADERS)

    best = max(("utf-8", *CODE_PAGES), key=known)
    return best if best != "utf-8" and known(best) > 1 else None


def open_table(part: Part, source: FileSource) -> Table:
    """Tell a file's format from its first bytes, and read its head."""
    start = part.start(512)
    if start.startswith(b"\xff\xff\xff\xff") and part.member and is_piece(part.path):
        return piece_table(part)
    workbook, r_data = start.startswith(b"PK\x03\x04"), re.match(rb"RD[XA]\d\n|X\n\0\0\0", start)
    if source.sheet is not None and not workbook:
        raise InputError(f"{part}: is not a workbook. Remove `sheet`.")
    if source.member is not None and not (r_data or part.member):
        raise InputError(f"{part}: is neither a zip archive nor an R file. Remove `member`.")
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, start):
            raise InputError(f"{part}: this is {what}.")
    if start.startswith(b"PAR1"):
        return parquet_table(part, source.head_rows)
    if workbook:
        from rvflow.sources.formats.workbooks import sheet_text

        sheet, data = sheet_text(part, source.sheet)
        source = source.model_copy(update={"delimiter": ","})
        form = f"workbook, sheet '{sheet}'".replace("{", "{{").replace("}", "}}")
        return text_table(part, lambda _: iter([Lines(1, data, True)]), source, form)
    if r_data:
        from rvflow.sources.formats.rfiles import r_table

        return r_table(part, None if part.member else source.member)
    for pattern, form in _STATISTICAL.items():
        if re.match(pattern, start, re.DOTALL):
            return statistical_table(part, form)
    encoding = marked_encoding(start) or source.encoding
    if encoding is None and start.count(0) > 2:
        raise InputError(
            f"{part}: is not text, Parquet, Feather, a workbook, or a file of R, Stata or SAS. "
            "Save it as one of these."
        )
    encoding = encoding or _code_page(part, start)
    form = f"{encoding or ''} text separated by {{}}".lstrip()
    return text_table(part, partial(line_blocks, part, encoding), source, form)
