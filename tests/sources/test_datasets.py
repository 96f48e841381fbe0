"""The catalogue, and placing its files. Downloads come from a server that the test starts."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import pytest

from rvflow.core.errors import InputError
from rvflow.sources.datasets import fetch
from rvflow.sources.datasets.catalog import Dataset, catalog, dataset_of, datasets
from rvflow.sources.options import DailySource, IntradaySource
from rvflow.sources.planning import value_roles
from sources.reading_helpers import daily, save

CONTENT = b"date,rv\n2024-01-02,1\n"


@pytest.fixture
def server(monkeypatch):
    """Answers each request with the next of `server.replies`; None hangs up."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if reply := served.replies.pop(0):
                self.send_response(reply[0])
                self.send_header("Content-Length", str(len(reply[1])))
                self.end_headers()
                self.wfile.write(reply[1])

        def log_message(self, *_):
            pass

    monkeypatch.delenv("RVFLOW_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    with HTTPServer(("127.0.0.1", 0), Handler) as served:
        url = f"http://127.0.0.1:{served.server_port}/a.csv"
        digest = hashlib.sha256(CONTENT).hexdigest()
        served.dataset = Dataset("daily/a.csv", len(CONTENT), digest, url, "", "")
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def place(server, folder, *replies):
    server.replies = list(replies)
    fetch.place(server.dataset, folder / "placed", folder / "downloads")
    return (folder / "placed").read_bytes()


def test_a_download_is_retried_shown_and_kept(server, tmp_path, capsys):
    assert place(server, tmp_path, None, (503, b""), (200, b"other"), (200, CONTENT)) == CONTENT
    assert "100%" in capsys.readouterr().err
    (tmp_path / "placed").unlink()
    assert place(server, tmp_path) == CONTENT


def test_a_local_copy_is_found_under_any_name(server, tmp_path, monkeypatch):
    (tmp_path / "mine/daily").mkdir(parents=True)
    save(tmp_path, CONTENT.replace(b",1", b",2"), "mine/daily/a.csv")
    save(tmp_path, CONTENT, "mine/daily/renamed.txt")
    monkeypatch.setenv("RVFLOW_DATA", str(tmp_path / "mine"))
    assert place(server, tmp_path, (200, b"unused")) == CONTENT
    assert len(server.replies) == 1


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(None, "no network"), ((404, b""), "status 404"), ((200, b"other"), "another SHA-256")],
)
def test_a_failure_says_which_file_to_put_where(server, tmp_path, reply, cause):
    with pytest.raises(InputError, match=cause) as raised:
        place(server, tmp_path, *[reply] * (fetch.RETRIES + 1))
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    assert server.dataset.url in str(raised.value)
    advised = Path(str(raised.value).split("save it as ")[1].split(",\n")[0])
    advised.write_bytes(CONTENT)
    assert place(server, tmp_path) == CONTENT


@pytest.mark.parametrize("name", ["arch/sp500", "arch/nasdaq"])
def test_the_files_that_arch_ships(tmp_path, name):
    fetch.place(catalog()[name], tmp_path / "placed")
    theirs = pd.read_csv(tmp_path / "placed", compression="gzip")
    ours = daily(tmp_path / "placed")
    assert ours.index.tolist() == pd.to_datetime(theirs["Date"], format="%m/%d/%Y").tolist()
    assert set(ours) == set(catalog()[name].roles)
    assert ours["high"].tolist() == pytest.approx(theirs["High"].tolist(), rel=1e-14)


def test_names_folders_and_globs():
    assert len(datasets(["intraday/eurusd_1min", "intraday/eurusd_1min/*2008*"])) == 44
    (found,) = datasets(["daily/*/dax.csv"])
    assert found.url.endswith("Dax%20Data%20current.csv")
    assert dataset_of(Path("/run") / found.path) == found
    assert dataset_of("data/dax.csv") is None
    with pytest.raises(InputError, match=r"nearest is 'daily/fed_h10\.csv'"):
        datasets(["daily/fed_h11.csv"])


def test_the_docs_name_every_producer():
    page = (Path(__file__).parents[2] / "docs/datasets.md").read_text(encoding="utf-8")
    assert not {each.producer for each in catalog().values() if each.producer not in page}


def test_every_checksum_is_that_of_a_real_file(real_data):
    pinned = [each for each in catalog().values() if each.sha256]
    assert [each.name for each in pinned if not fetch.find_copy(each, [real_data])] == []


def test_the_roles_of_a_dataset_are_known_before_it_is_fetched():
    source = DailySource(dataset="daily/*/tsx.rda", columns={"date": 0, "x": 1, "return": None})
    assert value_roles([], source) == {"rv", "x"}


def test_the_catalogued_roles_are_those_of_the_real_files(real_data):
    for each in catalog().values():
        if each.sha256 and each.roles:
            kind = IntradaySource if "intraday/" in each.name else DailySource
            keys = {"symbol": "CAC.40"} if "oxford_man_v01" in each.name else {}
            catalogued = value_roles([], kind(dataset=each.name, **keys))
            assert value_roles([real_data / each.name], kind(**keys)) == catalogued
