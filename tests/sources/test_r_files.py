"""R's classes, written here in its XDR serialisation as "R Internals" describes it."""

import struct

import pytest

from rvflow.core.errors import InputError
from sources.reading_helpers import daily, days, save, ticks, utc


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def characters(text):
    return integers(0x40009, len(text)) + text.encode()


def vector(items, **attributes):
    """Serialise floats, integers or strings, or a list of objects that are serialised already."""
    kind, pack = {
        float: (14, lambda item: struct.pack(">d", item)),
        int: (13, integers),
        str: (16, characters),
        bytes: (19, bytes),
    }[type(items[0])]
    flags = kind | bool(attributes) << 9 | ("class_" in attributes) << 8
    pairs = [
        integers(0x402, 1) + characters(name.rstrip("_").replace("_", ".")) + value
        for name, value in attributes.items()
    ]
    tail = b"".join(pairs) + NULL if pairs else b""
    return integers(flags, len(items)) + b"".join(map(pack, items)) + tail


NULL = integers(254)
DATES = vector([19724.0, 19725.0], class_=vector(["Date"]))
TOKYO_MIDNIGHTS = vector([1704121200.0, 1704207600.0], tzone=vector(["Asia/Tokyo"]))
VALUES = [1.0, 2.0, 3.0, 4.0]


def matrix(names, rows=NULL, **attributes):
    return vector(VALUES, dim=vector([2, 2]), dimnames=vector([rows, vector(names)]), **attributes)


def rds(folder, content):
    return save(folder, b"X\n" + integers(2, 0x40000, 0x20300) + content, "data.rds")


@pytest.mark.parametrize(
    "content",
    [
        matrix(["rv", "bv"], rows=vector(["2024-01-02", "2024-01-03"])),
        matrix(["rv", "bv"], index=TOKYO_MIDNIGHTS, class_=vector(["xts", "zoo"])),
        matrix(["rv", "bv"], index=DATES, class_=vector(["zoo"])),
        vector(
            [DATES, vector([1.0, 2.0]), vector([3, 4])],
            names=vector(["day", "rv", "bv"]),
            row_names=vector([-(2**31), -2]),
            class_=vector(["tbl_df", "tbl", "data.frame"]),
        ),
    ],
    ids=["matrix", "xts", "zoo", "tibble"],
)
def test_each_class_gives_its_local_dates(tmp_path, content):
    read = daily(rds(tmp_path, content))
    assert days(read) == ["2024-01-02", "2024-01-03"]
    assert read.to_dict("list") == {"rv": [1, 2], "bv": [3, 4]}


def test_ticks_in_xts_need_no_timezone(tmp_path):
    index = vector([1704205800.125, 1704205801.5], tzone=vector(["America/New_York"]))
    read = ticks(rds(tmp_path, matrix(["PRICE", "SIZE"], index=index, class_=vector(["xts"]))))
    assert read.time.tolist() == utc("2024-01-02T14:30:00.125", "2024-01-02T14:30:01.5")


def test_several_objects_need_a_choice(tmp_path):
    dates = vector(["2024-01-02", "2024-01-03"])
    objects = {"a": matrix(["rv", "bv"], dates), "b": matrix(["bv", "rv"], dates)}
    pairs = b"".join(integers(0x402, 1) + characters(name) + each for name, each in objects.items())
    path = save(tmp_path, b"RDX2\nX\n" + integers(2, 0x40000, 0x20300) + pairs + NULL, "data.rda")
    assert daily(path, member="b")["rv"].tolist() == [3, 4]
    with pytest.raises(InputError, match=r"\(a, b\). Choose with `member`"):
        daily(path)


def test_a_cut_file_and_a_bare_vector_are_refused(tmp_path):
    with pytest.raises(InputError, match="not a readable R file"):
        daily(rds(tmp_path, matrix(["rv", "bv"])[:30]))
    with pytest.raises(InputError, match="holds no data frame"):
        daily(rds(tmp_path, vector(VALUES)))
