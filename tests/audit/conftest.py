import pytest
from support.warcs import response, write_warc

from anchorrank.pipeline import RankOptions, SnapshotOptions, import_files, rank

SITE = "http://shop.test"


@pytest.fixture
def ranked(workspace, tmp_path):
    """Import and rank a site. Keys are paths; a number is a status and a tuple a redirect."""

    def rank_site(site, *, sitemap=(), **options):
        records = [_record(SITE + path if path[0] == "/" else path, site[path]) for path in site]
        if sitemap:
            entries = "".join(f"<url><loc>{SITE}{path}</loc></url>" for path in sitemap)
            body = f'<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{entries}</urlset>'
            headers = {"Content-Type": "application/xml"}
            records.append(response(f"{SITE}/sitemap.xml", body, headers=headers))
        warc = write_warc(tmp_path / "site.warc", records=records)
        import_files(workspace, warc, SnapshotOptions(workers=1))
        rankers = {"ranker": ("pagerank", "content-pagerank"), "level": ("page",)}
        rank(workspace, RankOptions(**rankers | options))
        return workspace

    return rank_site


def _record(url, content):
    if isinstance(content, int):
        return response(url, "Error", status=content)
    if isinstance(content, tuple):
        return response(url, "", status=content[0], headers={"Location": content[1]})
    return response(url, content if "<title>" in content else f"<title>At {url}</title>{content}")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Importing and ranking a site takes a few tenths of a second."""
    for item in items:
        if "ranked" in item.fixturenames and item.path.parent.name == "audit":
            item.add_marker(pytest.mark.slow)
