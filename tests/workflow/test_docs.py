import re
import runpy

import pytest

from workflow_tools import BIN, ROOT, copy_checkout, run, write_daily

PAGES = [ROOT / "README.md", *ROOT.glob("[cr]*/README.md"), *sorted(ROOT.glob("docs/**/*.md"))]


def test_generated_files_are_current():
    files = runpy.run_path(ROOT / "docs/generate.py")["generated"]()
    assert [path.name for path, text in files.items() if path.read_text() != text] == [], (
        "make docs"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_example_model_needs_one_file_and_one_registry_line(tmp_path):
    page = (ROOT / "docs/extending.md").read_text()
    models = copy_checkout(tmp_path) / "workflow/scripts/rvflow/models"
    (models / "window_mean.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    line = re.search(r'`("window_mean": .*?)`', page)[1]
    registry = models / "registry.py"
    registry.write_text(registry.read_text().replace("MODELS = {", f"MODELS = {{{line},"))
    write_daily(tmp_path / "a.csv", 1)
    (tmp_path / "config/config.yaml").write_text(
        "series: {a: {kind: daily, path: a.csv}}\n"
        "studies: {s: {series: [a], window: 100, models: [{model: window_mean, days: 5}]}}"
    )
    run(BIN / "snakemake", "results/studies/s/mcs/a.csv", "--cores", "1", cwd=tmp_path)
    assert "1,qlike,window_mean," in (tmp_path / "results/studies/s/mcs/a.csv").read_text()
