"""The explorer in real Chromium."""

import os
import shutil
from itertools import combinations
from urllib.parse import quote

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright
from support.explorer_views import VIEWS
from support.odd_web import CATEGORY, ODD_URL, SCRIPT

from anchorrank.pipeline import export

# Chromium would otherwise contact Google's servers.
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]

# Records the boxes of the labels in the last frame that was drawn.
RECORD_LABELS = """{
    const canvas = CanvasRenderingContext2D.prototype;
    const { fillText, setTransform } = canvas;
    canvas.setTransform = function (...values) {
        window.labels = [];
        setTransform.apply(this, values);
    };
    canvas.fillText = function (text, x, y) {
        labels.push({ text, x, y, width: this.measureText(text).width });
        fillText.call(this, text, x, y);
    };
}"""

# axe takes time for each element, so of rows and cards with the same markup it gets only one.
REMOVE_REPEATS = """() => {
    const shape = (top) => [top, ...top.querySelectorAll("*")].map((e) => e.tagName + e.classList);
    for (const parent of [...document.querySelectorAll("main, main *")].reverse()) {
        const seen = new Set();
        for (const item of parent.querySelectorAll(":scope > :is(tr, li, article, section, a)")) {
            const key = shape(item).join();
            if (seen.has(key) && !item.querySelector("[id]")) item.remove();
            seen.add(key);
        }
    }
}"""

pytestmark = pytest.mark.slow
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def open_tab(browser):
    """Tabs that fail the test on a script error, a CSP violation or an outside request."""
    faults, tabs = [], []

    def new_tab(visitor, **settings):
        visitor.activate()
        origin = str(visitor.base_url)
        tabs.append(tab := browser.new_page(base_url=origin, **settings))
        tab.add_init_script(RECORD_LABELS)
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on(
            "request",
            lambda r: r.url.startswith((origin, "file:", "blob:")) or faults.append(r.url),
        )
        return tab

    yield new_tab
    for tab in tabs:
        tab.close()
    assert faults == []


def labels(tab):
    """Wait for the next frame, and return its labels by their text."""
    tab.wait_for_selector("#map[data-drawn]")
    frame = "new Promise((done) => requestAnimationFrame(() => done(window.labels)))"
    return {label["text"]: label for label in tab.evaluate(frame)}


def test_every_view_is_accessible_and_fits_a_narrow_screen(open_tab, visit, two_runs, one_site):
    tab, axe = open_tab(visit(two_runs)), Axe()
    fits = "document.documentElement.scrollWidth <= innerWidth"
    for number, (workspace, view) in enumerate([*((two_runs, v) for v in VIEWS), (one_site, "/")]):
        visit(workspace).activate()
        # The views share their styles, so each is checked in only one of the colour schemes.
        tab.emulate_media(color_scheme="dark" if number % 2 else "light")
        assert tab.goto(view).ok
        if view.startswith("/map"):
            assert labels(tab)
        for width in (340, 1280):
            tab.set_viewport_size({"width": width, "height": 800})
            assert tab.evaluate(fits), (view, width)
        tab.evaluate(REMOVE_REPEATS)
        result = axe.run(tab, options={"resultTypes": ["violations"], "preload": False})
        assert result.violations_count == 0, (view, result.generate_report())


def test_labels_never_overlap_and_are_in_the_same_place_on_each_visit(open_tab, demo):
    tab = open_tab(demo, viewport={"width": 700, "height": 700})
    tab.goto("/map")
    first = labels(tab)
    assert "luckyspin.test" in first
    for a, b in combinations(first.values(), 2):
        across = min(a["x"] + a["width"], b["x"] + b["width"]) - max(a["x"], b["x"])
        assert across <= 0 or abs(a["y"] - b["y"]) >= 13
    tab.get_by_label("Zoom in").click()
    assert labels(tab).keys() - first.keys()
    tab.reload()
    assert labels(tab) == first


def test_the_map_is_filtered_searched_clicked_and_saved(open_tab, demo):
    tab = open_tab(demo)
    tab.goto("/map")
    panel, canvas = tab.locator("#panel"), tab.locator("#map")
    assert "jaguarclub.test" in labels(tab)
    tab.get_by_label("Cars").uncheck()
    assert "jaguarclub.test" not in labels(tab)
    tab.get_by_label("Find on the map").fill("BIGCAT")
    assert list(labels(tab)) == ["bigcats.test"]

    node = next(n for n in demo.json("/api/map")["nodes"] if n["name"] == "bigcats.test")
    transform = canvas.get_attribute("data-drawn")
    position = canvas.evaluate(
        "(map, {x, y}) => ({x: map.__zoom.applyX(x), y: map.__zoom.applyY(y)})", node
    )
    canvas.click(position=position)
    expect(panel.locator("h2")).to_have_text("bigcats.test")
    shown = labels(tab)
    assert ("almanac.test" in shown, "luckyspin.test" in shown) == (True, False)
    assert tab.url.endswith("/map?host=bigcats.test")
    assert canvas.get_attribute("data-drawn") == transform

    with tab.expect_download() as download:
        tab.get_by_role("button", name="Save picture").click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")
    tab.go_back()
    expect(panel).to_contain_text("crawled sites")
    canvas.dblclick(position=position)
    expect(tab.locator("h1")).to_have_text("Pages of bigcats.test")


def test_the_keyboard_reaches_search_and_the_nodes_and_links_of_the_map(open_tab, demo):
    tab = open_tab(demo)
    tab.goto("/")
    tab.keyboard.type("/puma\n")
    expect(tab.locator(".results h2").first).to_contain_text("Puma")

    tab.goto("/map")
    panel, before = tab.locator("#panel"), labels(tab)
    tab.locator("#map").press("+")
    assert labels(tab) != before
    tab.keyboard.type("/luckyspin\n")
    expect(panel).to_be_focused()
    expect(panel.locator("h2")).to_have_text("luckyspin.test")
    for key in ["Tab"] * 5 + ["Enter"]:
        tab.keyboard.press(key)
    expect(panel).to_contain_text("casino bonus")
    tab.keyboard.press("Escape")
    expect(panel).to_contain_text("crawled sites")


def test_a_click_on_a_score_adds_its_column(open_tab, demo):
    tab = open_tab(demo)
    tab.goto("/rankings/compare?level=host&by=pagerank")
    tab.locator("label.chip", has_text="trustrank").click()
    expect(tab.locator(".columns h2")).to_have_text(["pagerank", "trustrank"])


def test_forms_and_the_list_of_nodes_work_without_javascript(open_tab, demo):
    tab = open_tab(demo, java_script_enabled=False)
    tab.goto("/map")
    tab.get_by_label("Size").select_option("trustrank")
    tab.get_by_role("button", name="Draw").click()
    tab.locator("#panel a.choose").first.click()
    expect(tab.locator("#panel")).to_contain_text("trustrank:")


def test_a_token_is_asked_for_once(browser, token_server, token):
    with browser.new_context(base_url=str(token_server.base_url)) as tabs:
        tab = tabs.new_page()
        tab.goto("/map")
        tab.get_by_label("Token").fill(token)
        tab.keyboard.press("Enter")
        expect(tab.locator("h1")).to_have_text("Map of the sites")
        assert tab.goto("/topics").ok


def test_crawled_markup_stays_text_even_without_the_policy(open_tab, visit, odd_web, tmp_path):
    export(odd_web, "report", report := tmp_path / "report.html")
    tab = open_tab(visit(odd_web), bypass_csp=True)
    expected = {
        "/search?q=payload": SCRIPT,
        f"/search?q={quote(SCRIPT)}": SCRIPT,
        f"/node?name={quote(ODD_URL)}": SCRIPT,
        "/map?source=a.test&target=b.test": SCRIPT[:40],
        f"/map?site=b.test&page={quote(ODD_URL)}": SCRIPT[:40],
        "/rankings": SCRIPT[:40],
        "/map?by=topic-pagerank": CATEGORY,
        "/rankings?by=topic-pagerank": CATEGORY,
        "/rankings/compare": CATEGORY,
        "/topics/categories": CATEGORY,
        report.as_uri(): CATEGORY,
    }
    for address, text in expected.items():
        tab.goto(address)
        shown = tab.locator("main").text_content()
        assert (text in shown, "\u202e" in shown, "\x1b" in shown) == (True, False, False), address
        assert tab.locator("main script, main img").count() == 0
        assert tab.title() != "ran"
