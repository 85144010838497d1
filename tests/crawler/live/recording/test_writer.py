import gzip
import json
import subprocess
import sys
import time
import zlib
from dataclasses import replace
from datetime import datetime

import brotli
import pytest
import zstandard
from support.crawls import crawl, records
from support.sites import Reply, page, plain, redirect, serve

from anchorrank.crawler.live.recording.manifests import list_recordings
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


def html(name):
    return page(f"/from-{name}", text="words " * 200).body.encode()


def encoded(name, compress):
    return Reply(compress(html(name)), headers={"Content-Encoding": name})


PAGES = {
    "plain": Reply(html("plain")),
    "chunked": Reply((html("chunked")[:99], html("chunked")[99:])),
    "untyped": Reply(html("untyped"), content_type=None),
    "gzip": encoded("gzip", gzip.compress),
    "deflate": encoded("deflate", zlib.compress),
    "br": encoded("br", brotli.compress),
    "zstd": encoded("zstd", zstandard.compress),
    "x-gzip": encoded("x-gzip", bytes),
}
OTHERS = {
    "robots.txt": plain("User-agent: *\nDisallow: /private"),
    "moved": redirect("/plain"),
    "image": Reply(b"GIF89a", content_type="image/gif"),
    "empty": Reply(status=204),
    "timed": lambda _: Reply(status=404, headers={"X-Arrived": str(time.time())}),
    "strange": Reply(status=999, headers={"X-Latin": "caf\xe9"}),
}


@pytest.fixture(scope="module")
def crawled(new_workspace):
    replies = {f"/{name}": reply for name, reply in (PAGES | OTHERS).items()}
    with serve({**replies, "/": page(*list(replies)[: len(PAGES)], *list(OTHERS)[1:])}) as web:
        web.replies["/lost.xml"] = replace(encoded("gzip", gzip.compress), status=404)
        seeds = [web.url, f"{web.url}/lost.xml"]
        yield crawl(new_workspace(), web, seeds, proxy=None, warc_bytes=4000)


@pytest.fixture(scope="module")
def responses(crawled):
    found = [record for record in records(crawled.recording) if record.kind == "response"]
    return {record.url.removeprefix(f"{crawled.web.url}/"): record for record in found}


def test_warcio_check_passes(crawled):
    files = list(crawled.recording.folder.glob("*.warc.gz"))
    command = [sys.executable, "-m", "warcio.cli", "check", "-v", *files]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert report.count("digest pass") == len(records(crawled.recording))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_stored_decoded_and_its_links_are_followed(crawled, responses, name):
    assert responses[name].body == html(name)
    assert f"/from-{name}" in crawled.web.fetched()


def test_headers_match_the_stored_body(responses):
    for record in responses.values():
        assert record.http["Content-Length"] == str(len(record.body))
        assert record.http["Content-Encoding"] is record.http["Transfer-Encoding"] is None
    assert responses["br"].http["X-Archive-Orig-Content-Encoding"] == "br"


def test_what_is_not_html_is_recorded_by_its_headers_and_marked_as_truncated(responses):
    image = responses["image"]
    assert (image.body, image.http["Content-Type"]) == (b"", "image/gif")
    truncated = {name: r.body for name, r in responses.items() if r.fields["WARC-Truncated"]}
    assert truncated == {"image": b"", "lost.xml": b""}


def test_a_record_names_the_servers_address_and_the_time_at_which_it_was_asked(responses):
    assert {record.fields["WARC-IP-Address"] for record in responses.values()} == {"127.0.0.1"}
    timed = responses["timed"]
    began = datetime.fromisoformat(timed.fields["WARC-Date"]).timestamp()
    assert began < float(timed.http["X-Arrived"])


def test_every_request_is_recorded_beside_its_response(crawled, responses):
    requests = [record for record in records(crawled.recording) if record.kind == "request"]
    assert sorted(record.url for record in requests) == sorted(
        crawled.web.url + hit.address for hit in crawled.web.log
    )
    referred_to = {record.fields["WARC-Concurrent-To"] for record in requests}
    assert referred_to == {record.fields["WARC-Record-ID"] for record in responses.values()}


def test_files_rotate_by_size_and_each_names_its_crawl(crawled):
    files = list(crawled.recording.folder.glob("*.warc.gz"))
    assert len(files) > 4
    assert max(path.stat().st_size for path in files) < 4000 + 2000
    for path in files:
        first = zlib.decompressobj(31).decompress(path.read_bytes()).decode()
        assert "WARC-Type: warcinfo" in first
        assert f"anchorrank-crawl: {crawled.recording.name}\r\n" in first


def test_the_statistics_are_the_last_record(crawled):
    last = records(crawled.recording)[-1]
    assert (last.kind, json.loads(last.body)) == ("metadata", crawled.recording.statistics)
    assert crawled.count("pages") == 1 + len(PAGES)
    assert crawled.count("requests") == len(crawled.web.log)
    assert list_recordings(Workspace(crawled.recording.folder.parents[1])) == [crawled.recording]
