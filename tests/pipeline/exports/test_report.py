import pytest
from lxml import html
from support.demo import copy_workspace
from support.odd_web import CATEGORY, ODD_URL, SCRIPT
from support.rankings import SHOP
from support.snapshots import snapshot_of

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import RankOptions, SnapshotOptions, export, import_files, rank, top
from anchorrank.pipeline.results.findings import ADVICE, save_findings
from anchorrank.storage.sql.records import Finding, FindingSource

pytestmark = pytest.mark.slow


def report(workspace, folder):
    export(workspace, "report", folder / "report.html")
    return html.fromstring((folder / "report.html").read_bytes())


def test_the_report_shows_leaders_topics_and_categories(demo_workspace, tmp_path):
    page = report(demo_workspace, tmp_path)
    hosts = page.xpath("//section[header/h3='Leading hosts']//*[@class='name']/text()")
    (by,) = page.xpath("//header[h3='Leading hosts']/span/text()")
    score = by.removeprefix("by ")
    assert hosts == [one.node for one in top(demo_workspace, score, "host")]
    assert page.xpath("//article[.//*[@class='chip']='sourdough']//*[text()='sourdough.test']")
    assert page.xpath("//section[header/h3='Guitars']//*[text()='offsetguitars.test']")


def test_the_report_needs_no_other_file_and_runs_nothing(odd_web, tmp_path):
    page = report(odd_web, tmp_path)
    assert page.xpath("//script | //link | //*[@src] | //b") == []
    assert "url(" not in page.findtext(".//style")
    assert CATEGORY in page.xpath("//h3/text()")
    assert ODD_URL in page.xpath("//a/@href")
    assert str(odd_web.path.parent) not in page.text_content()


def test_only_web_addresses_become_links(odd_ids, tmp_path):
    page = report(odd_ids, tmp_path)
    assert "javascript:alert(1)" in page.text_content()
    assert "bell\ufffd" in page.text_content()
    assert page.xpath("//a[not(starts-with(@href, '#'))]") == []


def test_a_report_needs_a_run(workspace, tmp_path):
    (table := tmp_path / "links.csv").write_text("a,b\nb,c\n")
    import_files(workspace, [table], SnapshotOptions(workers=1))
    with pytest.raises(NotFoundError, match="anchorrank rank"):
        report(workspace, tmp_path)
    assert not (tmp_path / "report.html").exists()


def card(page, heading):
    (section,) = page.xpath(f"//section[header/h3='{heading}']")
    return " ".join(section.text_content().split())


def test_the_report_of_a_site_shows_its_changes_pages_sections_and_depth(shop, tmp_path):
    page = report(shop, tmp_path)
    assert page.findtext(".//h1") == "Link analysis of shop.test"
    assert "anchorrank audit" in page.get_element_by_id("findings").text_content()
    assert "/terms 200 → 500" in card(page, "Pages that died")
    assert "/mugsto /cups" in card(page, "Pages that moved")
    assert "/tea/white Won a link from" in card(page, "Rose")
    leading = card(page, "Leading pages")
    assert "=Basket noindex" in leading
    assert not any(name in leading for name in ("/terms", "/gone", "/unfetched"))
    assert " /tea 3" in card(page, "Sections")
    assert "0 1 " in card(page, "Depth")
    targets = {link.removeprefix("#") for link in page.xpath("//a/@href[starts-with(., '#')]")}
    assert targets <= set(page.xpath("//@id"))


def test_stored_findings_are_shown_with_advice_and_stay_text(shop, tmp_path):
    workspace = copy_workspace(shop, tmp_path / "copy")
    sources = [FindingSource("javascript:alert(1)", SCRIPT)]
    gone, sale, terms = (
        Finding("broken", f"{SHOP}/{path}", SCRIPT, 0.1, sources, 9)
        for path in ("gone", "sale", "terms")
    )
    many = [Finding("orphan", f"{SHOP}/{n}", "", 0, [], 0) for n in range(503)]
    save_findings(workspace, 1, [gone, sale])
    save_findings(workspace, 2, [gone, terms, *many], ["Outside links were not checked."])
    page = report(workspace, tmp_path)
    broken = card(page, "Broken links")
    assert page.findtext(".//h1") == "Site audit of shop.test"
    assert all(text in broken for text in (ADVICE["broken"], SCRIPT, "and 8 more", "20.0%"))
    assert ("/terms new" in broken, "/gone new" in broken) == (True, False)
    assert "/sale" in card(page, "Fixed since the previous audit")
    assert "And 3 more" in card(page, "Orphan pages")
    assert "Outside links" in card(page, "What was not checked")
    assert page.xpath("//script | //img | //a[starts-with(@href, 'javascript')]") == []


def test_the_report_has_nothing_of_another_site_in_the_same_workspace(workspace, tmp_path):
    for site, path in (("ours", "old"), ("theirs", "secret"), ("ours", "new")):
        snapshot_of(workspace, {f"http://{site}.test/": f'<a href="/{path}">a link</a>'})
        run = rank(workspace, RankOptions(ranker="pagerank", level="page"))
        save_findings(
            workspace, run.id, [Finding("orphan", f"http://{site}.test/{path}", "", 0, [], 0)]
        )
    page = report(workspace, tmp_path)
    assert b"theirs" not in html.tostring(page)
    assert "/old" in card(page, "No longer found")
    assert "/old" in card(page, "Fixed since the previous audit")
