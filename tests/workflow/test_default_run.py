"""The default config, from simulated tick files to the report of all five papers."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from rvflow.cli import main
from rvflow.config.presets import papers
from workflow_tools import Project, broken_links, run

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync --allow-file-access-from-files"
# Loads each page in a frame of a phone's or a desktop's width, and notes what does not fit.
PROBE = """<body>FRAMES<script>onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  const bad = frames.filter(frame => {
    const page = frame.contentDocument, root = page.documentElement;
    return root.scrollWidth > root.clientWidth || !page.querySelector("h1")
      || [...page.images].some(image => !image.naturalWidth);
  });
  document.body.textContent = JSON.stringify([frames.length, bad.map(f => f.width + " " + f.src)]);
}</script>"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("default"))
    project.run()
    return project


def manifest(project, study):
    return json.loads((project.folder / "results/studies" / study / "exhibits.json").read_text())


def test_measures_from_the_tick_files_follow_the_true_variance(project):
    measures, truth = (
        project.table("measures/market.csv"),
        project.table("simulated/market/truth.csv"),
    )
    assert list(measures["date"]) == list(truth["date"])
    ratio = measures["rk"] / (truth["integrated_variance"] + truth["jump_variation"])
    assert np.mean(ratio) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("study", [*papers(), "race"])
def test_every_exhibit_is_made_and_says_that_its_data_is_simulated_or_a_proxy(project, study):
    page = manifest(project, study)
    assert [item["name"] for item in page["left_out"] if "variants" not in item["reason"]] == []
    assert page["findings"]
    assert all(re.search("Simulated|Proxy", item["caveat"]) for item in page["exhibits"])


def test_nothing_is_left_to_do_and_everything_is_recorded(project):
    assert "Nothing to be done" in project.run()
    assert main(["verify", str(project.folder)]) == 0
    assert broken_links(project.folder / "results/report") == []


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("study", [*papers(), "race"])
def test_the_reports_copy_of_each_document_compiles_within_its_margins(project, study, tmp_path):
    folder = project.folder / "results/report/files/studies" / study
    options = ("-interaction=nonstopmode", "-draftmode", f"-output-directory={tmp_path}")
    printed = run("pdflatex", *options, f"{study}.tex", cwd=folder)
    assert not re.search(r"Overfull \\hbox \(\d\d+|Float too large", printed)
    assert "[U+" not in "".join(path.read_text() for path in folder.rglob("*.tex"))


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_in_a_browser_every_page_fits_and_every_image_loads(project, tmp_path):
    pages = sorted((project.folder / "results/report").rglob("*.html"))
    frames = [f'<iframe width={w} src="{p.as_uri()}"></iframe>' for p in pages for w in (360, 1280)]
    (tmp_path / "probe.html").write_text(PROBE.replace("FRAMES", "".join(frames)))
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [CHROMIUM, *QUIET.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--dump-dom", (tmp_path / "probe.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=300).stdout
    assert json.loads(re.search(r"<body>(.*?)</body>", shown, re.DOTALL)[1]) == [len(frames), []]
