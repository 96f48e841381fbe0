import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data files, with `daily/` and `intraday/` inside."""
    folder = os.environ.get("RVFLOW_DATA")
    if not folder:
        pytest.skip("needs real data: set RVFLOW_DATA to its folder")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def browser():
    """Chromium, with its own requests to the network turned off."""
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    off = ("gpu", "quic", "background-networking", "component-update")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=[f"--disable-{x}" for x in off])
