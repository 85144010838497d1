import base64
import gzip
import hashlib
import json
import zlib

import brotli
import pytest
import zstandard
from support import warcs
from support.captures import read_captures

from anchorrank.crawler.archives import content_encoding, record_parser
from anchorrank.crawler.archives.reader import (
    read_crawl_statistics,
    read_split,
    split_archive,
)
from anchorrank.crawler.archives.warc_headers import parse_digest, parse_time
from anchorrank.crawler.items import Skipped

URL = "http://a.test/dir/"
HTML = b"Plain words, then <a href=next>a link</a>"
GZIP, CHUNKED = {"Content-Encoding": "gzip"}, {"Transfer-Encoding": "chunked"}


def chunked(data):
    parts = (data[at : at + 11] for at in range(0, len(data), 11))
    return b"".join(b"%X;x=y\r\n%s\r\n" % (len(part), part) for part in parts) + b"0\r\n\r\n"


BODIES = {
    "chunked": (chunked(HTML), CHUNKED),
    "chunked, without its end": (chunked(HTML)[:-5], CHUNKED),
    "chunked gzip": (chunked(gzip.compress(HTML)), CHUNKED | GZIP),
    "gzip, cut short": (gzip.compress(HTML)[:-8], GZIP),
    "gzip in two members": (gzip.compress(HTML[:9]) + gzip.compress(HTML[9:]), GZIP),
    "gzip, unannounced": (gzip.compress(HTML), {}),
    "gzip twice": (gzip.compress(gzip.compress(HTML)), GZIP),
    "deflate": (zlib.compress(HTML), {"Content-Encoding": "deflate"}),
    "raw deflate": (zlib.compress(HTML)[2:-4], {"Content-Encoding": "Deflate"}),
    "brotli": (brotli.compress(HTML), {"Content-Encoding": "br"}),
    "brotli in gzip": (gzip.compress(brotli.compress(HTML)), {"Content-Encoding": "br, gzip"}),
    "zstd": (zstandard.compress(HTML), {"Content-Encoding": "zstd"}),
    "claims chunks": (HTML, CHUNKED),
    **{
        f"claims {name}": (HTML, {"Content-Encoding": name})
        for name in ("gzip", "deflate", "br", "zstd", "utf-8")
    },
}


@pytest.mark.parametrize("form", BODIES)
def test_a_body_is_decoded_whatever_its_headers_claim(read, form):
    body, headers = BODIES[form]
    [capture] = read(warcs.response(URL, body, headers=headers))
    assert capture.page.text.split() == ["Plain", "words,", "then", "a", "link"]


def test_a_body_that_cannot_be_decoded_is_counted(read):
    body = b"\x1f\x8b\x08\0" + bytes(range(99))
    assert read(warcs.response(URL, body, headers=GZIP)) == [Skipped("undecodable-body")]


@pytest.mark.parametrize(
    ("name", "compress"),
    [("gzip", gzip.compress), ("br", brotli.compress), ("zstd", zstandard.compress)],
)
def test_a_body_that_grows_past_the_limit_is_skipped(read, monkeypatch, name, compress):
    monkeypatch.setattr(content_encoding, "MAX_BODY_BYTES", 10_000)
    bomb = warcs.response(URL, compress(b" " * 200_000), headers={"Content-Encoding": name})
    skipped, after = read(bomb + warcs.response(URL, HTML))
    assert (skipped, after.url) == (Skipped("too-large"), URL)


def test_a_record_past_the_limit_is_skipped_without_damage(read, monkeypatch):
    monkeypatch.setattr(record_parser, "MAX_RECORD_BYTES", 1000)
    film = warcs.response(f"{URL}film", b"x" * 900_000, headers={"Content-Type": "video/mp4"})
    first, second, third = read(film + warcs.response(URL, HTML * 99) + warcs.response(URL, HTML))
    assert (first.status, first.page, second) == (200, None, Skipped("too-large"))
    assert third.page.targets == [f"{URL}next"]


def test_each_kind_of_record_is_interpreted(read):
    interim_response = b"HTTP/1.1 100 Continue\r\n\r\n"
    resource, moved, missing, image, interim, bare, dns = read(
        warcs.record("request", URL, b"GET / HTTP/1.1\r\n\r\n")
        + warcs.resource(f"<{URL}a b>", HTML)
        + warcs.redirect(URL, "../é#x")
        + warcs.response(URL, HTML, status=404)
        + warcs.response(URL, HTML, headers={"Content-Type": "image/png"})
        + warcs.record(
            "response",
            URL,
            interim_response + warcs.http_header(200, {"X-Robots-Tag": "none"}) + HTML,
        )
        + warcs.record("response", URL, b"<html>" + HTML)
        + warcs.record("response", "dns:a.test", b"10.0.0.1")
    )
    assert (resource.url, resource.page.targets) == (f"{URL}a%20b", [f"{URL}next"])
    assert (moved.status, moved.redirect) == (301, "http://a.test/%C3%A9")
    assert (missing.status, missing.page, image.page) == (404, None, None)
    assert (interim.status, interim.page.flags) == (200, b"\1")
    assert bare.page.anchors == ["a link"]
    assert dns == Skipped("not-a-web-url")


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("1970-01-02T00:00:00Z", 86_400_000_000),
        ("1970-01-01T01:00:01.500000999+01:00", 1_500_000),
        ("19700101000002", 2_000_000),
        ("1970-01-01T00:01Z", 60_000_000),
        ("1970-02", 31 * 86_400_000_000),
        ("1971", 365 * 86_400_000_000),
        ("2014-13-45T00:00:00Z", 0),
        ("0001-01-01T00:00:00+23:00", 0),
        ("", 0),
    ],
)
def test_an_invalid_date_is_the_earliest(text, time):
    assert parse_time(text) == time


def test_a_digest_is_normalised():
    hexadecimal = hashlib.sha1(HTML).hexdigest()
    spellings = [warcs.digest(HTML), warcs.digest(HTML).lower(), f"SHA-1:{hexadecimal.upper()}"]
    assert {parse_digest(text) for text in spellings} == {f"sha1:{hexadecimal}"}


@pytest.mark.parametrize("label", ["md5", "sha-224", "sha256", "SHA-384", "sha3-256", "blake2b"])
def test_every_algorithm_is_read_in_base_16_32_and_64(label):
    value = hashlib.new(label.lower().replace("sha-", "sha").replace("-", "_"), HTML).digest()
    encoders = (base64.b16encode, base64.b32encode, base64.b64encode)
    [digest] = {parse_digest(f"{label}:{encode(value).decode()}") for encode in encoders}
    assert digest.endswith(f":{value.hex()}")


@pytest.mark.parametrize("field", [{"WARC-Truncated": "time"}, {"WARC-Segment-Number": 1}])
def test_a_page_that_its_recorder_cut_short_is_read_and_counted(read, field):
    first = warcs.record("response", URL, warcs.http_header() + HTML, field)
    [capture] = read(first + warcs.record("continuation", URL, HTML, {"WARC-Segment-Number": 2}))
    assert capture.page.targets == [f"{URL}next"]
    assert capture.page.dropped == {"rest-of-large-page": 1}


def test_a_header_may_begin_with_any_field_and_hold_a_url_that_ends_like_a_version(read):
    record = warcs.response(f"{URL}WARC/1.1", HTML).replace(b"\r\n", b"\r\n3rd.party: x\r\n", 1)
    assert [capture.url for capture in read(record)] == [f"{URL}WARC/1.1"]


def test_a_revisit_of_an_unknown_profile_is_not_guessed_at(read):
    revisit = warcs.revisit(URL, fields={"WARC-Profile": "http://profiles.test/difference"})
    assert read(revisit) == [Skipped("unresolved-revisit")]


def test_a_revisits_links_are_resolved_against_its_own_url(tmp_path):
    records = [warcs.revisit("http://b.test/", HTML), warcs.resource(URL, HTML)]
    [split] = split_archive(str(warcs.write_warc(tmp_path / "a.warc.gz", records=records)))
    revisit, original = read_split(split)
    assert (revisit.digest, revisit.refers_to) == (original.capture().digest, "http://b.test/")
    assert original.capture().page is None
    capture = original.repeated_by(revisit).parse(split.archive.max_links)
    assert (capture.url, capture.page.targets) == ("http://b.test/", ["http://b.test/next"])


def test_a_revisited_redirect_needs_no_original(read):
    [capture] = read(warcs.revisit(URL, b"", status=302, headers={"Location": "/new"}))
    assert (capture.redirect, capture.digest) == ("http://a.test/new", "")


def test_our_own_recordings_state_their_crawl_limit_and_statistics(tmp_path):
    path = tmp_path / "statistics.warc"
    path.write_bytes(
        warcs.record("warcinfo", None, b"anchorrank-crawl: first\r\nanchorrank-max-links: 1\r\n")
        + warcs.response(URL, HTML * 3)
        + warcs.record("metadata", None, json.dumps({"pages": 1}).encode())
    )
    [split] = split_archive(str(path))
    assert split.crawl == "first"
    assert next(read_captures(split)).page.dropped == {"links-per-page": 2}
    assert read_crawl_statistics(str(path)) == {"pages": 1}
