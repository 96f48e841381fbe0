"""The manual as a site: it builds without a warning, stands alone, and can be searched offline."""

import re
import sys

import pytest

import rvflow
from workflow_tools import ROOT, Html, broken_links, run


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("myst_parser")
    folder = tmp_path_factory.mktemp("site")
    run(sys.executable, "-m", "sphinx", "-q", "-W", "-c", ROOT / "docs", ROOT, folder)
    return folder


def test_every_link_and_anchor_leads_somewhere(site):
    assert [link for _, link in broken_links(site) if not link.startswith("https://")] == []


def test_no_page_loads_anything_from_outside(site):
    for page in site.rglob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]+="(https?:)?//', page.read_text()), page


def test_every_public_name_has_its_docstring(site):
    assert {f"rvflow.{name}" for name in rvflow.__all__} <= set(Html(site / "docs/api.html").ids)


def test_the_search_finds_a_page_without_a_server(browser, site):
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    page.goto((site / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("Kupiec")
    page.keyboard.press("Enter")
    page.locator("ul.search a[href*='docs/risk.html']").first.click()
    page.wait_for_url("**/docs/risk.html*")
    assert page.locator("h1").inner_text().startswith("Value at Risk")
