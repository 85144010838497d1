from itertools import product

import pytest

from anchorrank.crawler.live.spec import ShardSpec
from anchorrank.crawler.live.spider import parse_cache
from anchorrank.crawler.live.spider.page_parser import Document, parse_page
from anchorrank.crawler.live.spider.parse_cache import ParseCache
from anchorrank.crawler.options import CrawlOptions

BODIES = [
    b"<title>7 kettles</title><link rel=canonical href=/c><a href=a>A</a><a href=b rel=nofollow>",
    b"<title>Log in</title><form><input type=password></form>",
]
FULL = Document(BODIES[0], "http://a.test/", "text/html", "", "", 9, True, True, True)


@pytest.fixture
def night(tmp_path):
    return lambda name: ParseCache(ShardSpec(name, tmp_path / "crawls/plan", CrawlOptions()))


def cached(night, document):
    first = night("1")
    first.add(document, "digest", parse_page(document))
    first.close()
    return night("2")


@pytest.mark.parametrize("body", BODIES)
def test_an_entry_gives_what_parsing_gives_whatever_is_wanted(night, body):
    cache = cached(night, FULL._replace(body=body))
    for sample, features in product((False, True), repeat=2):
        document = FULL._replace(body=body, wants_sample=sample, wants_features=features)
        assert cache.get(document, "digest") == parse_page(document)
    cache.close()


def test_an_entry_serves_only_the_same_document_and_rules(night, monkeypatch):
    plain = FULL._replace(wants_sample=False, wants_features=False)
    cache = cached(night, plain)
    changes = {"url": "http://b.test/", "content_type": "text/html; charset=koi8-r", "max_links": 1}
    changes |= {"robots_header": "none", "refresh_header": "0;/", "wants_nofollow_links": False}
    for name, value in (changes | {"wants_sample": True, "wants_features": True}).items():
        assert cache.get(plain._replace(**{name: value}), "digest") is None
    assert cache.get(plain, "another digest") is None
    assert cache.get(plain, "digest")
    monkeypatch.setattr(parse_cache, "RULES", b"new")
    assert cache.get(plain, "digest") is None
    cache.close()
