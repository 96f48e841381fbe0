"""Reading keys as YAML delivers them, and the files that `path` selects."""

import pytest
import yaml
from pydantic import ValidationError

from rvflow.core.errors import InputError
from rvflow.sources.locate import source_files
from rvflow.sources.options import DailySource, IntradaySource
from sources.reading_helpers import save


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("timezone: -5:00", {"timezone": "UTC-5:00"}),
        ("timezone: +2", {"timezone": "UTC+2:00"}),
        ("clock_shift: 7", {"clock_shift": "420min"}),
        ("clock_shift: 5:30", {"clock_shift": "330min"}),
        ("clock_shift: -05:30", {"clock_shift": "-05h30min"}),
        ("symbol: 7203", {"symbol": "7203"}),
        ("path: 2015-10-01", {"path": ["2015-10-01"]}),
        ("price_scale: 1e-4", {"price_scale": 1e-4}),
        ("delimiter: '\\t'", {"delimiter": "\t"}),
        ("columns: {volume: 3, time: [1, m]}", {"columns": {"size": 3, "time": [1, "m"]}}),
    ],
)
def test_yaml_is_read_as_meant_and_survives_a_round_trip(written, meant):
    source = IntradaySource(**yaml.safe_load(written))
    assert source.settings() == meant
    assert IntradaySource(**source.settings()) == source


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("symbol: ON", "in quotes"),
        ("timezone: America/NewYork", "America/New_York"),
        ("timezone: EST", "daylight saving"),
        ("format: lobstr", "nearest is 'lobster'"),
        ("format: fred", "not an intraday layout"),
        ("columns: {prize: 1}", "nearest is 'price'"),
        ("columns: {price: [1, 2]}", "takes one column"),
        ("encoding: klingon", "not an encoding"),
        ("date_format: yyyy-mm-dd", "strptime"),
        ("date_format: '%Y-%Q'", "strptime"),
        ("clock_shift: soon", "not a duration"),
        ("{path: a, dataset: b}", "not both"),
    ],
)
def test_mistakes_are_refused(written, message):
    with pytest.raises(ValidationError, match=message):
        IntradaySource(**yaml.safe_load(written))


def test_folders_globs_and_lists(tmp_path):
    (tmp_path / "2024").mkdir()
    names = ["2024/b.csv", "a [1].csv", "a.csv.CHECKSUM", "README.txt", ".hidden"]
    deep, odd, *_ = (str(save(tmp_path, "x", name)) for name in names)
    assert source_files(DailySource(path=str(tmp_path))) == [deep, odd]
    assert source_files(DailySource(path=[odd, f"{tmp_path}/**/*.csv"])) == [odd, deep]
    with pytest.raises(InputError, match=r"No file matches .*c\.csv.*nearest is 'b\.csv'"):
        source_files(DailySource(path=f"{tmp_path}/2024/c.csv"))
