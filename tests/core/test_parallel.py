import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from rvflow.core.errors import InputError
from rvflow.core.parallel import side_by_side

forks = pytest.mark.skipif(sys.platform != "linux", reason="workers are threads here")


@pytest.mark.parametrize("workers", [1, 3])
def test_results_come_in_order(workers):
    assert list(side_by_side(lambda k: k * k, range(200), workers)) == [k * k for k in range(200)]


def test_the_first_error_is_raised_as_it_was():
    def work(k):
        if k > 4:
            raise InputError(f"file {k}")

    with pytest.raises(InputError, match=r"^file 5"):
        list(side_by_side(work, range(100), 2))


@forks
def test_a_killed_worker_is_an_error_and_no_hang():
    with pytest.raises(OSError, match="out of memory"):
        list(side_by_side(lambda k: os.kill(os.getpid(), signal.SIGKILL), range(4), 2))


@forks
def test_workers_end_with_a_killed_parent():
    code = (
        "import os, time; from rvflow.core.parallel import side_by_side\n"
        "list(side_by_side(lambda k: (os.write(1, b'.'), time.sleep(60)), [1, 2], 2))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(2) == b".."
        assert len(psutil.Process(parent.pid).children()) == 2
        parent.kill()
        began = time.monotonic()
        assert parent.stdout.read() == b""  # the pipe closes when the last worker has ended
    assert time.monotonic() - began < 50
