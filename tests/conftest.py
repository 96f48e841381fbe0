import os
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
