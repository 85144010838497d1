"""The explorer in real Chromium."""

import os
import re
import shutil
from itertools import combinations
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright
from support.explorer_views import VIEWS
from support.odd_web import CATEGORY, ODD_URL, SCRIPT

from anchorrank.pipeline import export

# Chromium would otherwise call on its maker's servers.
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]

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
    """Tabs that fail the test on a script error, a breach of the policy or an outside request."""
    faults, tabs = [], []

    def new_tab(visitor, **settings):
        origin = str(visitor.base_url)
        tabs.append(tab := browser.new_page(base_url=origin, **settings))
        tab.on("pageerror", faults.append)
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("request", lambda r: r.url.startswith((origin, "file:")) or faults.append(r.url))
        return tab

    yield new_tab
    for tab in tabs:
        tab.close()
    assert faults == []


@pytest.mark.parametrize(
    ("width", "scheme", "paper"),
    [(1280, "light", "rgb(247, 246, 243)"), (340, "dark", "rgb(20, 23, 26)")],
)
def test_every_view_fits_the_screen_in_its_colours(open_tab, visit, two_runs, width, scheme, paper):
    tab = open_tab(visit(two_runs), viewport={"width": width, "height": 800}, color_scheme=scheme)
    for view in VIEWS:
        assert tab.goto(view).ok
        assert tab.evaluate(
            """[
                document.documentElement.scrollWidth <= innerWidth,
                getComputedStyle(document.body).backgroundColor,
                document.querySelectorAll("h1").length,
                [...document.querySelectorAll("input, select")].every(
                    (field) => field.labels.length || field.ariaLabel
                ),
            ]"""
        ) == [True, paper, 1, True], view


def test_clicking_a_link_on_the_map_shows_its_anchors_and_keeps_the_zoom(open_tab, demo):
    tab = open_tab(demo)
    tab.goto("/map")
    scene, panel = tab.locator("#scene"), tab.locator("#panel")
    arc = tab.locator("[data-source='brickovens.test'][data-target='top.bonusring.test'] .reach")
    middle = """(path) => {
        const {x, y} = path.getPointAtLength(path.getTotalLength() / 2)
            .matrixTransform(path.getScreenCTM());
        return [x, y];
    }"""
    tab.mouse.move(*arc.evaluate(middle))
    tab.mouse.wheel(0, -500)
    expect(scene).to_have_attribute("transform", re.compile(r"scale\(2\)"))
    tab.mouse.click(*arc.evaluate(middle))
    expect(panel).to_contain_text("top offers")
    expect(panel).to_contain_text("brickovens.test/guestbook")
    expect(scene).to_have_attribute("transform", re.compile(r"scale\(2\)"))
    assert tab.url.endswith("/map?source=brickovens.test&target=top.bonusring.test")
    tab.go_back()
    expect(panel).to_contain_text("Wildlife")


def test_names_on_the_map_never_overlap_and_zooming_shows_more(open_tab, demo):
    tab = open_tab(demo, viewport={"width": 700, "height": 700})
    tab.goto("/map")
    names = tab.locator(".labels text[visibility=visible]")
    boxes = names.evaluate_all("(all) => all.map((name) => name.getBoundingClientRect().toJSON())")
    assert "luckyspin.test" in names.all_text_contents()
    for a, b in combinations(boxes, 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert min(across, min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])) < 3
    tab.get_by_label("Zoom in").click(click_count=3)
    assert names.count() > len(boxes)


def test_the_keyboard_reaches_search_and_the_links_of_the_map(open_tab, demo):
    tab = open_tab(demo)
    tab.goto("/")
    tab.keyboard.type("/puma\n")
    expect(tab.locator(".results h2").first).to_contain_text("Puma")

    tab.goto("/map")
    tab.locator("#map").focus()
    tab.keyboard.press("+")
    expect(tab.locator("#scene")).to_have_attribute("transform", re.compile(r"scale\(1\.5\)"))
    for key in ("Tab", "Enter"):
        tab.keyboard.press(key)
    expect(tab.locator("#panel")).to_be_focused()
    expect(tab.locator("#panel h2")).to_have_text("luckyspin.test")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        tab.keyboard.press(key)
    expect(tab.locator("#panel")).to_contain_text("casino bonus")
    tab.keyboard.press("Escape")
    expect(tab.locator("#panel")).to_contain_text("Wildlife")


def test_a_click_on_a_score_adds_its_column(open_tab, demo):
    tab = open_tab(demo)
    tab.goto("/rankings/compare?level=host&by=pagerank")
    tab.locator("label.chip", has_text="trustrank").click()
    expect(tab.locator(".columns h2")).to_have_text(["pagerank", "trustrank"])


def test_forms_and_the_map_work_without_javascript(open_tab, demo):
    tab = open_tab(demo, java_script_enabled=False)
    tab.goto("/map")
    tab.get_by_label("Size").select_option("trustrank")
    tab.get_by_role("button", name="Draw").click()
    tab.locator(".host").first.click()
    expect(tab.locator("#panel")).to_contain_text("Rank 1 by trustrank")


def test_a_token_is_asked_for_once(browser, visit, demo_workspace):
    with browser.new_context(base_url=str(visit(demo_workspace, token="s3cret").base_url)) as tabs:
        tab = tabs.new_page()
        tab.goto("/map")
        tab.get_by_label("Token").fill("s3cret")
        tab.keyboard.press("Enter")
        expect(tab.locator("h1")).to_have_text("Map")
        assert tab.goto("/topics").ok


def test_crawled_markup_stays_text_even_without_the_policy(open_tab, visit, odd_web, tmp_path):
    export(odd_web, "report", report := tmp_path / "report.html")
    tab = open_tab(visit(odd_web), bypass_csp=True)
    expected = {
        "/search?q=payload": SCRIPT,
        f"/search?q={quote(SCRIPT)}": SCRIPT,
        f"/node?name={quote(ODD_URL)}": SCRIPT,
        "/map?source=a.test&target=b.test": SCRIPT[:40],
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
        assert tab.title().endswith("anchorrank")
