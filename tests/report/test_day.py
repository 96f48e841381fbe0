"""`rvflow day`."""

import re
import shutil

import pandas as pd
import pytest

from rvflow.cli import main
from rvflow.measures.ticks.account import rows_by_rule
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.series import clean_days, intraday_series
from rvflow.measures.ticks.store import read_files
from rvflow.sources.options import IntradaySource


def day(folder, *words):
    return main(["day", *words, "--directory", str(folder)])


def test_each_dropped_row_is_named_with_its_rule(folder):
    assert day(folder, "ticks", "2024-03-05") == 0
    rows = pd.read_csv(folder / "days/ticks/2024-03-05.csv")
    dropped = rows.dropna(subset="dropped_by")
    assert len(rows) == 396
    assert dict(zip(dropped["time"].str[11:], dropped["dropped_by"], strict=True)) == {
        "08:00:00-05:00": "outside_session",
        "10:00:30-05:00": "bad_price",
        "11:00:30-05:00": "outlier",
        "12:00:30-05:00": "missing_price",
        "13:00:00-05:00": "same_stamp",
    }
    assert dropped["price"].max() == 7310


def test_without_a_date_it_draws_the_days_that_the_page_lists(folder, capsys):
    listed = pd.read_csv(folder / "results/series/ticks/tables/suspicious_days.csv", index_col=0)
    why = {"2024-03-05": "2 bad prices dropped", "2024-03-06": "Cut short at 12:49"}
    assert listed["Why"].to_dict() == why
    assert day(folder, "ticks") == 0
    assert {path.stem for path in folder.glob("days/ticks/*.png")} == set(why)
    assert "Flagged: cut short at 12:49." in capsys.readouterr().out


def test_the_report_holds_no_price(folder):
    kinds = (".html", ".csv", ".md", ".tex", ".json")
    for path in (folder / "results/report").rglob("*ticks*"):
        for file in (file for file in [path, *path.rglob("*")] if file.suffix in kinds):
            assert not re.search(r"(?<![\d.])7[23]\d\.\d", file.read_text()), file


def test_a_daily_row_is_shown_beside_its_neighbours(folder, capsys):
    assert day(folder, "a", "2020-01-15") == 0
    assert re.findall(r"^2020-01-(\d\d)", capsys.readouterr().out, re.MULTILINE)[::3] == [
        "10",
        "15",
        "20",
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tick"], "no series 'tick'. It has ticks."),
        (["gone"], "'gone' failed: No file matches"),
        (["ticks", "5 March"], "'5 March' is not a date"),
        (["a", "2020-01-04"], "Try 2020-01-03 or 2020-01-06."),
    ],
)
def test_bad_input_is_explained(folder, capsys, words, message):
    assert day(folder, *words) == 2
    assert message in capsys.readouterr().err


def test_a_day_is_not_shown_from_other_data_than_the_run_read(folder, tmp_path, capsys):
    shutil.copytree(folder, tmp_path / "copy")
    with (tmp_path / "copy/trades.csv").open("a") as file:
        file.write("2024-03-06 13:00:00,731\n")
    assert day(tmp_path / "copy", "ticks") == 2
    assert "out of date, because trades.csv has changed" in capsys.readouterr().err


def test_rows_of_overlapping_files_and_a_day_without_a_close_add_up(tmp_path):
    stamps = pd.date_range("2024-03-04", "2024-03-07", freq="10min")
    rows = pd.DataFrame({"timestamp": stamps, "price": 100 + (stamps.minute % 7) / 100})
    files = [str(tmp_path / "a.csv"), str(tmp_path / "b.csv")]
    rows[:250].to_csv(files[0], index=False)
    rows[200:].to_csv(files[1], index=False)
    ticks = read_files(tmp_path / "ticks", files, IntradaySource(path=files, timezone="UTC"))
    rules = TickRules(session={"timezone": "UTC", "open": "00:00", "close": "00:00"})
    days, quality = clean_days(ticks, rules), intraday_series(ticks, rules)[0].quality
    traced = [rows_by_rule(days.clean(number, trace=True)) for number in days.numbers[-4:]]
    assert [len(table) for table in traced] == quality["rows_read"].tolist()
    assert [(table["dropped_by"] == "repeat").sum() for table in traced] == [0, 50, 0, 0]
