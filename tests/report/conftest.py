from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

from rvflow.pipeline.job import run_tasks
from rvflow.pipeline.request import Request
from workflow_tools import write_daily


def write_trades(path):
    """Write three days near 731. The second has a row for each of five rules; the last is cut."""
    rng, days = np.random.default_rng(0), []
    for day, minutes in (("2024-03-04", 391), ("2024-03-05", 391), ("2024-03-06", 200)):
        stamps = pd.date_range(f"{day} 09:30", periods=minutes, freq="min").astype(str)
        prices = (731 + 0.2 * rng.normal(size=minutes).cumsum()).round(2)
        days.append(pd.DataFrame({"timestamp": stamps, "price": prices}))
    odd = {"08:00:00": 730.5, "10:00:30": 0, "11:00:30": 7310, "12:00:30": None, "13:00:00": 731.5}
    stamps = [f"2024-03-05 {time}" for time in odd]
    days.append(pd.DataFrame({"timestamp": stamps, "price": odd.values()}))
    pd.concat(days).sort_values("timestamp", kind="stable").to_csv(path, index=False)


@pytest.fixture(scope="session")
def label():
    return "A `window` </script><b>index"


@pytest.fixture(scope="session")
def folder(tmp_path_factory, label):
    """A finished run, whose study has tables that are both long and wide."""
    folder = tmp_path_factory.mktemp("report")
    write_daily(folder / "a.csv", 0, 400)
    write_daily(folder / "long.csv", 1, 1500)
    write_trades(folder / "trades.csv")
    session = {"timezone": "America/New_York", "open": "09:30", "close": "16:00"}
    ticks = {"path": "trades.csv", "timezone": "America/New_York", "session": session}
    series = {
        "a": {"kind": "daily", "path": "a.csv", "units": "decimal", "label": label},
        "ticks": {"kind": "intraday", **ticks},
        "long": {"kind": "daily", "path": "long.csv"},
        "gone": {"kind": "daily", "path": "nowhere.csv"},
    }
    study = {"series": ["a"], "models": ["har", "rm1994", {"model": "ar", "p": 56}], "window": 200}
    study |= {"horizons": [1, 2, 3, 4, 5, 6], "mcs": {"draws": 100}}
    study["losses"] = ["qlike", "mse", "mse_variance", "mae_variance"]
    config = {"on_error": "skip", "series": series, "studies": {"race": study}}
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    with chdir(folder):
        for job in Request([folder / "config/config.yaml"], {}).plan.jobs:
            run_tasks(replace(job, go_on=True, skip=True))
    return folder
