"""A second run parses and measures only what has changed, and gives the bytes of a fresh one."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from measures.tick_tools import CASH_HOURS, NEW_YORK, save, stored, trades
from rvflow.measures.ticks import measured, store
from rvflow.measures.ticks.arrays import Reader, writing
from rvflow.measures.ticks.grid import write_grid
from rvflow.measures.ticks.options import TickRules
from rvflow.measures.ticks.series import intraday_series

DAYS = pd.bdate_range("2024-04-01", periods=8).date
FX = {"timezone": NEW_YORK, "open": "12:00", "close": "12:00"}


def results(folder, files, code="", zone=NEW_YORK, roll=False, **rules):
    ticks = stored(folder, files, roll, timezone=zone)
    rules = TickRules.model_validate({"session": CASH_HOURS} | rules)
    tables, grid = intraday_series(ticks, rules, threads=2, code=code)
    write_grid(folder / "grid", grid)
    texts = tables.measures.to_csv(), tables.quality.to_csv(), str(tables.summary("intraday"))
    return *texts, (folder / "grid").read_bytes()


@pytest.fixture
def work(monkeypatch, tmp_path_factory):
    """Count the files that are parsed and the days that are measured, by any worker."""
    calls = tmp_path_factory.mktemp("calls") / "calls"
    for module, name in ((store, "_parse"), (measured, "_measure")):
        original = getattr(module, name)

        def counted(*args, function=original, name=name):
            with calls.open("a") as file:
                file.write(name)
            return function(*args)

        monkeypatch.setattr(module, name, counted)

    def since():
        text = calls.read_text() if calls.exists() else ""
        calls.unlink(missing_ok=True)
        return text.count("_parse"), text.count("_measure")

    return since


def test_only_what_has_changed_is_done_again(tmp_path, work):
    files = save(tmp_path, *(trades([day], seed=k) for k, day in enumerate(DAYS)))
    results(tmp_path, files[:-1])
    assert work() == (7, 7)
    for keys, expected in [
        ({}, (1, 1)),
        ({}, (0, 0)),
        ({"thin": {"min_obs": 9}, "end": DAYS[-1]}, (0, 0)),
        ({"sampling": "10min"}, (0, 8)),
        ({"sampling": "10min", "code": "new"}, (0, 8)),
        ({"zone": "America/Toronto"}, (8, 8)),
    ]:
        results(tmp_path, files, **keys)
        assert work() == expected
    assert len(list((tmp_path / "ticks").iterdir())) == 9


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_a_run_equals_a_fresh_one(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def day(k):
        frame = trades(DAYS[k : k + 1], n=150, seed=rng.integers(99))
        return frame.assign(symbol="AB"[int(k > 4)]) if seed == 2 else frame

    files, rules = save(tmp_path, *map(day, range(8))), {"roll": seed == 2}
    results(tmp_path, files, **rules)
    for edit in rng.permutation(5):
        if edit == 0:
            day(3).to_csv(files[3], index=False)
        elif edit == 1:
            files.pop(5)
        elif edit == 2:
            rules["session"] = FX
        elif edit == 3:
            rules["clean"] = {"outliers": 2}
        else:
            for path in sorted(Path(tmp_path, "ticks").iterdir())[::2]:
                path.write_bytes(path.read_bytes()[:-30])
        shutil.rmtree(tmp_path / "fresh", ignore_errors=True)
        assert results(tmp_path, files, **rules) == results(tmp_path / "fresh", files, **rules)


@given(st.lists(st.floats(-1e6, 1e6), max_size=200), st.integers(0, 12), st.integers(0, 10))
def test_stored_arrays_come_back_exactly(tmp_path_factory, numbers, decimals, zeros):
    real = np.round(np.array(numbers, float), decimals)
    arrays = {
        "rounded": real,
        "odd one out": np.append(np.ones(70), [*real[:1], np.nan, np.inf][zeros % 3 :]),
        "steps": real.astype(np.int64) * 10**zeros,
        "codes": real.astype(np.int32) // 10 ** min(zeros, 9),
    }
    with writing(path := tmp_path_factory.mktemp("arrays") / "file") as file:
        file.add(arrays, narrow=True)
    for name, found in Reader(path)[0][0].items():
        np.testing.assert_array_equal(found, arrays.pop(name), strict=True)
    assert not arrays
