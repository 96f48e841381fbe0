"""The report as Chromium shows it. Every test fails on a script error or a request to a host."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

OVERFLOW = "document.documentElement.scrollWidth - innerWidth"
CUT_OFF = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth).length"
RECORD_LABELS = """
window.labels = [];
const draw = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  const half = this.measureText(text).width / 2;
  if (/^20\\d\\d/.test(text)) labels.push([x - half, x + half]);
  draw.call(this, text, x, y);
};"""


@pytest.fixture
def visit(browser, folder):
    report, faults, tabs = folder / "results/report", [], {}

    def check(request):
        if not request.url.startswith(report.as_uri()):
            faults.append(request.url)

    def go(name, width=1200, scripts=True):
        if scripts not in tabs:
            tab = tabs[scripts] = browser.new_page(java_script_enabled=scripts)
            tab.on("request", check)
            tab.on("requestfailed", faults.append)
            tab.on("pageerror", faults.append)
        tabs[scripts].set_viewport_size({"width": width, "height": 800})
        tabs[scripts].goto((report / name).as_uri())
        return tabs[scripts]

    yield go
    for tab in tabs.values():
        tab.close()
    assert faults == []


def test_every_page_fits_a_phone_and_no_table_is_cut_off_on_a_desktop(visit, folder):
    for path in (folder / "results/report").rglob("*.html"):
        page = visit(path)
        assert page.evaluate(OVERFLOW) == 0
        assert page.locator(".scroll").evaluate_all(CUT_OFF) == 0
        assert visit(path, 390).evaluate(OVERFLOW) == 0


def test_a_wide_table_is_set_in_parts_that_keep_every_number(visit, folder):
    tables = visit("pages/study-race.html").locator("#x-summary table").all()
    shown = [text for table in tables for text in table.locator("tbody td").all_text_contents()]
    numbers = pd.read_csv(folder / "results/studies/race/tables/summary.csv", index_col=0)
    assert len(tables) > 1
    assert sorted(shown) == sorted(f"{x:.3f}" for x in numbers.to_numpy().flat)


def test_the_dates_on_an_axis_do_not_overlap(visit):
    page = visit("pages/series-long.html")
    page.add_init_script(RECORD_LABELS)
    for width in (390, 1200):
        visit("pages/series-long.html", width).wait_for_function("labels.length > 1")
        edges = sorted({*map(tuple, page.evaluate("labels"))})
        assert all(left[1] < right[0] for left, right in pairwise(edges))


def test_the_first_screen_has_the_three_answers(visit, label):
    page = visit("index.html")
    for question in ("#forecast", "#models", "#trust"):
        box = page.locator(f"{question} > p").first.bounding_box()
        assert box["y"] + box["height"] < 800
    assert label in page.locator("#forecast").inner_text()
    assert "gone failed, and is left out." in page.locator("#trust").inner_text()
    assert "The last day, 2024-03-06, is cut short" in page.locator("main").inner_text()
    code = page.locator("code").all_text_contents()
    assert "accept_days" in code
    assert "window" not in code


def test_a_chart_zooms_and_shows_the_value_under_the_pointer(visit, folder):
    page = visit("pages/series-a.html")
    dates, box = page.locator(".range"), page.locator(".u-over").bounding_box()
    assert dates.inner_text() == "2020-01-01 to 2021-07-13"
    assert not page.locator("#x-volatility img").is_visible()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50, steps=2)
    page.mouse.up()
    start, end = map(pd.Timestamp, dates.inner_text().split(" to "))
    assert (end - start).days == pytest.approx(559 / 4, abs=2)
    page.mouse.move(box["x"] + box["width"] / 2 + 3, box["y"] + 60)
    day, value = re.match(r"(\S{10})\s*Daily: ([\d.]+)", page.locator(".tip").inner_text()).groups()
    assert abs(pd.Timestamp(day) - (start + (end - start) / 2)).days < 4
    rv = pd.read_csv(folder / "a.csv", index_col="date")["rv"]
    assert float(value) == pytest.approx(100 * np.sqrt(252 * rv[day]), rel=1e-4)
    page.get_by_label("Show all dates").click()
    assert dates.inner_text() == "2020-01-01 to 2021-07-13"
    page.get_by_label("Zoom in").click()
    assert dates.inner_text() == "2020-05-19 to 2021-02-23"


def test_rows_are_sorted_within_their_panel_and_keep_their_standard_errors(visit):
    table = visit("pages/study-race.html").locator("#x-mincer_zarnowitz_a")

    def panels():
        rows = table.locator("tbody tr:visible").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        pairs = [
            list(zip(rows[k + 1 : k + 7 : 2], rows[k + 2 : k + 7 : 2], strict=True))
            for k in range(0, len(rows), 7)
        ]
        return dict(zip((row[0] for row in rows[::7]), pairs, strict=True))

    before = panels()
    for downwards in (False, True):
        table.get_by_role("button", name="Intercept").first.click()
        for title, pairs in panels().items():
            values = [float(row[1].replace("−", "-")) for row, _ in pairs]
            assert values == sorted(values, reverse=downwards)
            assert sorted(pairs) == sorted(before[title])
    table.get_by_role("button", name="Intercept").first.click()
    assert panels() == before
    table.get_by_label("Filter rows").fill("rm1994 days")
    assert table.locator("tr.values:visible th").all_text_contents() == ["RM1994"] * 5
    assert table.locator("output").inner_text() == "5 of 18 rows"


def test_a_very_long_table_shows_its_first_rows_but_is_searched_in_full(visit):
    table = visit("pages/study-race.html").locator("#x-estimates_a")
    rows, total = table.locator("tr.values:visible"), table.locator("tr.values").count()
    assert rows.count() == 30 < total
    table.get_by_label("Filter rows").fill("phi_55")
    assert rows.count() == 1
    table.get_by_label("Filter rows").fill("")
    table.get_by_role("button", name=f"Show all {total} rows").click()
    assert rows.count() == total


def test_without_scripts_the_pictures_and_tables_are_there(visit):
    page = visit("pages/study-race.html", scripts=False)
    assert page.locator("#x-cumulative_loss_a img").is_visible()
    assert page.locator("#x-losses_a tr.values:visible").count() == 18
    assert page.locator("button, input").count() == 0
