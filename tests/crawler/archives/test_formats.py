import bz2
import gzip
import io
import json
import lzma
import zipfile

import fsspec
import pytest
import zstandard
from fsspec.implementations.memory import MemoryFile
from support import warcs
from support.captures import read_captures
from support.shared import shared_file

from anchorrank.crawler.archives.reader import split_archive
from anchorrank.crawler.items import Capture
from anchorrank.errors import InputError

URLS = [f"http://a.test/{n}" for n in range(3)]
RECORDS = [warcs.warcinfo(), *(warcs.response(url, "<a href=next>On</a>") for url in URLS)]
PLAIN = b"".join(RECORDS)


def zipped(members, method=zipfile.ZIP_STORED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as package:
        for name, data in members.items():
            package.writestr(name, data)
    return buffer.getvalue()


def with_dictionary():
    dictionary = zstandard.ZstdCompressionDict(PLAIN)
    frames = map(zstandard.ZstdCompressor(dict_data=dictionary).compress, RECORDS)
    return b"\x5d\x2a\x4d\x18" + len(PLAIN).to_bytes(4, "little") + PLAIN + b"".join(frames)


def arc(extra=""):
    block = warcs.http_header() + b"<a href=next>On</a>"
    lines = (f"{url} 10.0.0.1 20080430204825 text/html {extra}{len(block)}\n" for url in URLS)
    head = b"filedesc://x.arc 0.0.0.0 20080430204825 text/plain 9\n1 0 Test\n\n"
    return [head, *(line.encode() + block + b"\n" for line in lines)]


FORMS = {
    "plain": PLAIN,
    "version 0.17": PLAIN.replace(b"WARC/1.1", b"WARC/0.17"),
    "lower-case fields": PLAIN.replace(b"WARC-Type", b"warc-type"),
    "gzip by record": warcs.gzip_each(RECORDS),
    "gzip as a whole": gzip.compress(PLAIN),
    "gzip in blocks": warcs.gzip_each(PLAIN[at : at + 99] for at in range(0, len(PLAIN), 99)),
    "gzip with padding": b"\0\0".join(map(gzip.compress, RECORDS)) + b"\0" * 512,
    "bzip2": bz2.compress(PLAIN),
    "xz": lzma.compress(PLAIN),
    "zstd": b"".join(map(zstandard.compress, RECORDS)),
    "zstd with a dictionary": with_dictionary(),
    "ARC": b"".join(arc()),
    "ARC 2, gzipped": warcs.gzip_each(arc("200 checksum - 0 x.arc ")),
    "WACZ": zipped({"../../a.warc": b"".join(RECORDS[:2]), "b": warcs.gzip_each(RECORDS[2:])}),
    "deflated zip": zipped({"a": warcs.gzip_each(RECORDS), "index": "{}"}, zipfile.ZIP_DEFLATED),
    "WACZ of WACZ": zipped({"one.wacz": zipped({"archive/a.warc": PLAIN})}),
}


@pytest.mark.parametrize("split_bytes", [None, 150])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_archive_gives_the_same_pages(read, tmp_path, form, split_bytes):
    found = [(capture.url, capture.page.targets) for capture in read(FORMS[form], split_bytes)]
    assert found == [(url, ["http://a.test/next"]) for url in URLS]
    assert [path.name for path in tmp_path.iterdir()] == ["archive"]


def test_an_archive_can_be_at_an_fsspec_url(tmp_path):
    location = f"memory://{tmp_path.name}/a.warc.gz"
    with fsspec.open(location, "wb") as file:
        file.write(warcs.gzip_each(RECORDS))
    assert [c.url for split in split_archive(location, 300) for c in read_captures(split)] == URLS


@pytest.mark.parametrize("kind", [TimeoutError, LookupError])
def test_a_store_that_fails_half_way_is_an_error_and_not_damage(tmp_path, monkeypatch, kind):
    def fail(*_):
        raise kind("no response")

    fsspec.filesystem("memory").pipe(f"/{tmp_path.name}/a.warc", PLAIN)
    [split] = split_archive(f"memory://{tmp_path.name}/a.warc")
    monkeypatch.setattr(MemoryFile, "read", fail)
    with pytest.raises(InputError, match=r"cannot read memory:.*no response"):
        list(read_captures(split))


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"", "not a web archive"),
        (b"source,target\n", "not a web archive"),
    ],
    ids=["empty", "table"],
)
def test_a_file_that_is_not_an_archive_is_refused(read, data, problem):
    with pytest.raises(InputError, match=problem):
        read(data)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_zip_file_nested_too_deeply_is_reported_and_the_rest_is_read(read, method):
    inner = {"deep.zip": zipped({"a.warc": PLAIN}), "a.xlsx": zipped({"[Content_Types].xml": ""})}
    *found, fault = read(zipped({"a.warc": PLAIN, "b.zip": zipped(inner, method)}, method))
    assert ([capture.url for capture in found], fault.reason) == (URLS, "nested-too-deeply")
    assert "(b.zip/deep.zip), a zip file that is nested too deeply" in fault.damage


def test_a_cut_off_wacz_gives_its_whole_records(read):
    members = {"indexes/index.cdx": "x" * 300_000, "archive/a.warc.gz": warcs.gzip_each(RECORDS)}
    found = read(zipped(members)[:-250])
    assert [item.url for item in found if isinstance(item, Capture)] == URLS[:2]
    assert "cut off" in found[-1].damage


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_zip_file_that_claims_a_huge_member_is_not_divided_by_that_size(tmp_path, method):
    with zipfile.ZipFile(tmp_path / "a.wacz", "w", method) as package:
        package.writestr("archive/a.warc.gz", warcs.gzip_each(RECORDS))
        package.getinfo("archive/a.warc.gz").file_size = 1 << 36
    [split] = split_archive(str(tmp_path / "a.wacz"))
    assert [item.url for item in read_captures(split) if isinstance(item, Capture)] == URLS


def wat(url, status, headers, html=None):
    response = {"Response-Message": {"Status": status}, "Headers": headers, "HTML-Metadata": html}
    envelope = {"Payload-Metadata": {"HTTP-Response-Metadata": response}}
    return warcs.record("metadata", url, json.dumps({"Envelope": envelope}).encode())


def test_a_wat_record_gives_the_links_that_it_lists(read):
    html = {
        "Head": {
            "Title": "Café </title>",
            "Base": "/base/",
            "Link": [{"path": "LINK@/href", "rel": "canonical", "url": "c"}],
        },
        "Links": [
            {
                "path": "A@/href",
                "url": "x?a&amp;b=1&reg_id=2",
                "text": '"<One>"',
                "rel": "nofollow",
            },
            {"path": "IMG@/src", "url": "logo.png"},
            {"path": "FRAME@/src", "url": "/menu"},
            {"path": "AREA@/href", "url": "map", "alt": "Map"},
        ],
    }
    page, moved = read(
        wat(URLS[0], "200", {"content-type": "text/html; charset=koi8-r"}, html)
        + wat(URLS[1], "301", {"Location": ["/new"]})
    )
    assert page.page.targets == [
        f"http://a.test/{path}" for path in ("base/x?a&b=1&reg_id=2", "base/map", "menu")
    ]
    assert (page.page.anchors, page.page.flags) == (['"<One>"', "Map", ""], b"\1\0\0")
    assert (page.page.title, page.page.canonical) == ("Café </title>", "http://a.test/base/c")
    assert moved.redirect == "http://a.test/new"


def test_a_wat_record_with_neither_a_type_nor_html_is_not_a_page(read):
    [capture] = read(wat(URLS[0], "200", {}))
    assert capture.page is None


def test_each_robots_header_of_a_wat_record_counts(read):
    html = {"Links": [{"path": "A@/href", "url": "x"}]}
    [capture] = read(wat(URLS[0], "200", {"X-Robots-Tag": ["noarchive", "nofollow"]}, html))
    assert capture.page.flags == b"\1"


def test_arc_files_of_both_versions_can_be_joined_into_one(read):
    def document(url, fields, block):
        return f"{url} 0.0.0.0 19970102030405 {fields} {len(block)}\n".encode() + block + b"\n"

    long_url = URLS[2] + "x" * 1000
    moved = warcs.http_header(302, {"Location": long_url})
    bare, redirect = read(
        document("filedesc://1.arc", "text/plain", b"1 0 Tests\nURL IP-address\n")
        + document(URLS[0], "no-type", b"<html><a href=next>On</a>")
        + document("filedesc://2.arc", "text/plain 200 - - 0 2.arc", b"2 0 Tests\nURL\n\n")
        + document(URLS[1], f"text/html 302 0a1b {long_url} 99 2.arc", moved)[:-1]
    )
    assert (bare.page.anchors, redirect.redirect) == (["On"], long_url)


@pytest.mark.parametrize(
    ("name", "pages", "faults"),
    [
        ("aut--example.warc.gz", 94, 0),
        ("aut--issue-493.warc", 4, 0),
        ("aut--issue-514.warc", 1, 0),
        ("cc--whirlwind.warc.gz", 1, 0),
        ("iipc--link-extraction-test.warc", 6, 1),
        ("pywacz--example-collection-with-lists.warc", 6, 0),
        ("pywacz--valid_example_1.wacz", 1, 0),
        ("pywb--iana.warc.gz", 16, 0),
        ("solrwayback--transfer_compression_gzip_chunked.warc.gz", 1, 0),
        ("ukwa--transfer_compression_brotli.warc.gz", 1, 0),
        ("ukwa--transfer_compression_gzip.warc.gz", 1, 0),
        ("warcio--example-iana.org-chunked.warc", 1, 0),
        ("warcio--example-resource.warc.gz", 1, 0),
        ("warcio--example.arc", 1, 0),
        ("warcio--post-test.warc.gz", 0, 0),
    ],
)
@pytest.mark.slow
def test_public_samples_give_their_known_pages(read, name, pages, faults):
    found = read(shared_file(f"data/archives/{name}").read_bytes(), 200_000)
    read_pages = {item.url: item.page for item in found if isinstance(item, Capture) and item.page}
    assert len(read_pages) == pages
    assert all("\ufffd" not in page.title for page in read_pages.values())
    assert sum(bool(getattr(item, "damage", None)) for item in found) == faults
