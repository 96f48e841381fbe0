import glob
from pathlib import Path

import pytest

from rvflow.sources.locate import source_files
from rvflow.sources.options import IntradaySource

FILES = ("a.csv", "b.txt", "x/a.csv", "x/.b.csv", "x/y/c.csv", "z/d.csv", "z/e.csv/f.csv")


@pytest.mark.parametrize(
    "pattern",
    ["*.csv", "x/*", "*/*.csv", "**/*.csv", "x/**", "**", "[xz]/?.csv", "**/y/*", "*/a.csv"],
)
@pytest.mark.parametrize("absolute", [False, True])
def test_a_glob_finds_the_files_that_the_standard_library_finds(
    tmp_path, monkeypatch, pattern, absolute
):
    monkeypatch.chdir(tmp_path)
    for path in map(Path, FILES):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    pattern = str(tmp_path / pattern) if absolute else pattern
    expected = [name for name in glob.glob(pattern, recursive=True) if Path(name).is_file()]  # noqa: PTH207
    assert source_files(IntradaySource(path=pattern)) == sorted(expected)
