import pytest
from lxml import html
from support.odd_web import CATEGORY, ODD_URL

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import SnapshotOptions, export, import_files, top


def report(workspace, folder):
    export(workspace, "report", folder / "report.html")
    return html.fromstring((folder / "report.html").read_bytes())


def test_the_report_shows_leaders_topics_and_categories(demo_workspace, tmp_path):
    page = report(demo_workspace, tmp_path)
    hosts = page.xpath("//section[header/h2='Leading hosts']//*[@class='name']/text()")
    assert hosts == [one.node for one in top(demo_workspace, level="host")]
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
    assert page.xpath("//a") == []


def test_a_report_needs_a_run(workspace, tmp_path):
    (table := tmp_path / "links.csv").write_text("a,b\nb,c\n")
    import_files(workspace, [table], SnapshotOptions(workers=1))
    with pytest.raises(NotFoundError, match="anchorrank rank"):
        report(workspace, tmp_path)
    assert not (tmp_path / "report.html").exists()
