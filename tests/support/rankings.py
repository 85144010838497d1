"""Workspaces on either database, small webs to rank in them, and SQL as a user would send it."""

import shutil
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from anchorrank.pipeline import RankOptions, SnapshotOptions, import_files, rank, top
from anchorrank.pipeline.steps.ingest import import_periods, import_recording
from anchorrank.storage import Workspace

from .warcs import response, write_warc

SHOP = "http://shop.test"


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def either(request, tmp_path):
    """A workspace on each kind of database in turn."""
    url = request.getfixturevalue("postgres_url") if request.param == "postgresql" else None
    return Workspace(tmp_path / "workspace", url)


def connect(workspace):
    if workspace.db:
        return psycopg.connect(workspace.db, autocommit=True)
    return sqlite3.connect(workspace.path / "anchorrank.db", isolation_level=None)


def sql(workspace, statement):
    with closing(connect(workspace)) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []


def import_links(workspace, links):
    """Import a table of (source, target) rows, or of "a>b b>c" as plain ids."""
    rows = [link.split(">") for link in links.split()] if isinstance(links, str) else links
    path = workspace.path.parent / f"{uuid.uuid4().hex}.csv"
    path.write_text("".join(f"{a},{b}\n" for a, b in [("source", "target"), *rows]), "utf-8")
    return import_files(workspace, path)


def rank_links(workspace, links, /, **options):
    """Import and rank, by PageRank unless told otherwise."""
    import_links(workspace, links)
    return rank(workspace, RankOptions(**{"ranker": "pagerank", **options}))


def import_crawl(workspace, name, pages, seed="http://a.test/"):
    """A snapshot of a recording in the workspace, as a crawl from ``seed`` would leave it."""
    workspace.create()
    write_warc(workspace.recordings / name / f"{name}.warc.gz", pages, crawl=name)
    return import_recording(workspace, name, seeds=[seed])


def chain_of_pages(count):
    return {f"http://a.test/{n}": f'<a href="/{n + 1}">next</a>' for n in range(count)}


def scores_of(workspace, *arguments, **options):
    return {row.node: row.score for row in top(workspace, *arguments, n=0, **options)}


def shop_page(title, *links, head=""):
    """A page with a menu, and with content links to some paths or URLs."""
    menu = '<nav><a href="/">Home</a> <a href="/terms">Terms</a></nav>'
    anchors = " ".join(f'<a href="{link}">the {link.split("/")[-1]}</a>' for link in links)
    return f"<title>{title}</title>{head}{menu}<p>All about {title}. {anchors}</p>"


def rank_shop(workspace, night=1, **options):
    """Import and rank a small site. On the second night, each kind of change happens once."""
    pages = {
        "/": shop_page("Shop", "/tea/green", "/tea/black", "/gone", "/sale", "/basket", "/mugs"),
        "/terms": shop_page("Terms", "http://social.test/shop"),
        "/basket": shop_page("=Basket", head='<meta name="robots" content="noindex">'),
        "/tea/green": shop_page("Green tea", "/tea/black", "/basket", "/gone", "/unfetched"),
        "/tea/black": shop_page("Black tea", "/basket", "/gone", "/tea/white"),
        "/tea/white": shop_page("White tea", "/basket"),
        "/mugs": shop_page("Mugs", "/tea/black", "/basket"),
    }
    errors, redirects = {"/gone": 404, "/sale": 503}, {}
    if night == 2:
        errors, redirects = {"/gone": 410, "/terms": 500}, {f"{SHOP}/mugs": f"{SHOP}/cups"}
        del pages["/terms"], pages["/mugs"]
        pages["/cups"] = shop_page("Mugs", "/tea/white", "/basket")
        pages["/sale"] = shop_page("Sale", "/tea/white", "/teapots")
        pages["/teapots"] = shop_page("Teapots", "/tea/white")
    date = f"2020-01-0{night}T03:04:05Z"
    path = write_warc(
        workspace.path.parent / f"night-{night}.warc",
        {SHOP + path: html for path, html in pages.items()},
        redirects=redirects,
        records=[response(SHOP + path, "", status=s, date=date) for path, s in errors.items()],
        date=date,
    )
    import_files(workspace, path, SnapshotOptions(workers=1))
    return rank(workspace, RankOptions(**options))


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """The site of ``rank_shop``, with one run for each night. Only read it."""
    workspace = Workspace(tmp_path_factory.mktemp("shop") / "workspace")
    for night in (1, 2):
        rank_shop(workspace, night, level=("page", "section", "host"))
    return workspace


def rank_years(workspace, years):
    """Make one run for each year of ``{year: {url: html}}``."""
    files = [
        write_warc(workspace.path.parent / f"{year}.warc", pages, date=f"{year}-06-01T00:00:00Z")
        for year, pages in years.items()
    ]
    for snapshot in import_periods(workspace, files, "year", SnapshotOptions(workers=1)):
        rank(workspace, RankOptions(ranker="pagerank"), snapshot=snapshot.id)


def unpack_first_release(folder):
    """Return a workspace as the first release left it: two runs on the demo web."""
    archive = Path(__file__).parents[1] / "compatibility" / "workspaces" / "format-1.tar.xz"
    shutil.unpack_archive(archive, folder, filter="data")
    return Workspace(folder / "workspace")
