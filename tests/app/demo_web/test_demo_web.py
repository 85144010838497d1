import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from support.demo import DEAD_LINKS, demo_urls

from anchorrank.app.demo_web.pages import NOTICE, answer
from anchorrank.app.demo_web.proxy import serve_demo_web
from anchorrank.app.demo_web.sites import CATEGORIES, SEEDS, TRUSTED, load_sites
from anchorrank.crawler.html.page import extract_page


@pytest.fixture(scope="module")
def proxy():
    with serve_demo_web() as address:
        yield urlsplit(address).netloc


def get(proxy, url, headers=None):
    connection = HTTPConnection(proxy)
    connection.request("GET", url, headers=headers or {})
    reply = connection.getresponse()
    body = reply.read()
    connection.close()
    return reply.status, reply.headers, body


def urls_in(path):
    lines = path.read_text().splitlines()
    return [line.rpartition(",")[2] for line in lines if "http://" in line]


def test_every_page_says_that_it_is_invented():
    pages = [reply.body.decode() for url in demo_urls() if (reply := answer(url)).status != 301]
    assert len(pages) > 100
    assert all(NOTICE in page for page in pages)
    assert not any("](" in page for page in pages), "a link was left unrendered"


def test_every_host_is_a_seed_under_a_reserved_domain():
    assert urls_in(SEEDS) == sorted(f"http://{host}/" for host in load_sites())
    assert all(host.endswith(".test") for host in load_sites())


def test_categories_and_trusted_seeds_name_pages_that_exist():
    assert {answer(url).status for url in urls_in(CATEGORIES) + urls_in(TRUSTED)} == {200}


def test_links_reach_every_page_and_only_the_planned_ones_lead_nowhere():
    reached, frontier = set(), urls_in(SEEDS)
    while frontier:
        if (url := frontier.pop()) not in reached:
            reached.add(url)
            frontier += extract_page(answer(url).body, url).targets
    forbidden = {"http://askanything.test/members/sign-in"}
    beyond = {"http://bookarchive.test/", "http://redlist.test/"}
    assert reached == {*demo_urls(), *forbidden, *beyond}
    assert {url for url in demo_urls() if answer(url).status == 404} == set(DEAD_LINKS)


def test_the_proxy_serves_pages_redirects_and_robots(proxy):
    status, _, body = get(proxy, "http://bigcats.test/jaguar")
    assert (status, b"solitary predator" in body) == (200, True)
    status, headers, _ = get(proxy, "http://savethecats.test/")
    assert (status, headers["Location"]) == (301, "http://bigcats.test/")
    assert b"Disallow: /members/" in get(proxy, "http://askanything.test/robots.txt")[2]
    assert get(proxy, "http://unknown.test/")[0] == 404


def test_an_unchanged_page_is_not_sent_again(proxy):
    url = "http://almanac.test/"
    since = get(proxy, url)[1]["Last-Modified"]
    status, _, body = get(proxy, url, {"If-Modified-Since": since})
    assert (status, body) == (304, b"")
    assert get(proxy, url, {"If-Modified-Since": "Sat, 01 Jan 2000 00:00:00 GMT"})[0] == 200


def test_the_port_closes_with_the_block():
    with serve_demo_web() as address:
        parts = urlsplit(address)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((parts.hostname, parts.port))
