"""Every server here is on loopback, so a guard that failed would reach nothing else."""

import asyncio
import base64
from types import SimpleNamespace

import psutil
import pytest
from support.crawls import crawl, spiders, stored_bytes, tuning
from support.sites import Reply, page, redirect, serve

from anchorrank.crawler.live.downloader.address_guard import (
    PrivateAddressError,
    PublicAddressResolver,
    is_private,
)
from anchorrank.errors import UsageError

# Stands in for a DNS server whose names point at loopback.
LOOPBACK_DNS = """
import socket
resolve = socket.getaddrinfo
socket.getaddrinfo = lambda host, *rest, **more: resolve("127.0.0.1", *rest, **more)
"""


@pytest.mark.parametrize(
    "name",
    [
        *["localhost", "localhost.", "app.localhost", "127.8.9.1", "0.0.0.0", "10.1.2.3"],
        *["172.16.0.1", "192.168.1.1", "169.254.0.7", "100.64.0.1", "224.0.0.1", "::1", "::"],
        *["fe80::1", "fd00::1", "fec0::1", "::ffff:127.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"],
    ],
)
def test_addresses_off_the_public_internet_are_private(name):
    assert is_private(name)


@pytest.mark.parametrize(
    "name", ["localhost.example.org", "8.8.8.8", "2600::1", "64:ff9b::808:808"]
)
def test_other_addresses_are_not(name):
    assert not is_private(name)


def test_a_private_seed_opens_the_web_ports_of_its_host_and_no_other():
    guard = PublicAddressResolver({"localhost"}, allow_private=False)
    asyncio.run(guard.check("localhost", 443, proxied=True))
    with pytest.raises(PrivateAddressError):
        asyncio.run(guard.check("localhost", 5432, proxied=True))


@pytest.fixture
def inner():
    with serve({"*": page()}) as server:
        yield server


@pytest.fixture
def loopback_dns(tmp_path):
    (tmp_path / "dns.py").write_text(LOOPBACK_DNS)
    return tmp_path / "dns.py"


def ways_to(server):
    port = server.server_port
    names = ("127.0.0.1", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "localhost", "inner.test")
    return [f"http://{name}:{port}/{number}" for number, name in enumerate(names)]


@pytest.mark.slow
def test_no_link_or_redirect_leads_to_a_private_address(workspace, inner, loopback_dns):
    replies = {"/": page(*ways_to(inner), "/away", "/own"), "/away": redirect(inner.url + "/moved")}
    with serve(replies) as seed, serve({"*": redirect(inner.url + "/rules")}) as second:
        seeds = [f"http://seed.test:{seed.server_port}/", second.url]
        crawled = crawl(
            workspace, seed, seeds, proxy=None, scope="web", scrapy_settings=loopback_dns
        )
    assert inner.log == []
    assert seed.fetched() == ["/", "/away", "/own"]
    assert crawled.count("private-address") == 7


@pytest.mark.slow
def test_private_addresses_can_be_allowed(workspace, inner):
    with serve({"/": page(inner.url + "/in")}) as seed:
        crawl(workspace, seed, [seed.url], proxy=None, scope="web", allow_private=True)
    assert inner.fetched() == ["/in"]


@pytest.fixture(scope="module")
def guarded(new_workspace, certificate):
    """One crawl through a proxy, with credentials and with links that must not be followed."""
    workspace, processes = new_workspace(), []

    def look_at_the_crawler(_):
        for child in spiders():
            states = {connection.status for connection in child.net_connections()}
            processes.append((states, " ".join([*child.cmdline(), *child.environ().values()])))
        return page()

    with serve({}) as inner:
        ways = ways_to(inner)
    others = ["ftp://c.test/file", "file:///nowhere", "mailto:me@c.test"]
    replies = {
        "http://a.test/": page("/moved", "https://secure.test/", "http://c.test/"),
        "http://a.test/moved": Reply(
            '<a href="http://you:linksecret@b.test/">moved</a>',
            status=302,
            headers={"Location": "http://you:linksecret@b.test/"},
        ),
        "https://secure.test/": page("https://wrong-name.test/"),
        "https://wrong-name.test/": look_at_the_crawler,
        "http://c.test/": page(*ways, *others, "/ftp"),
        "http://c.test/ftp": redirect("ftp://c.test/"),
    }
    with serve(replies, certificate) as web:
        seeds = ["http://me:seed%40secret@a.test/", "http://me:deadsecret@dead.test/"]
        proxy = web.url.replace("//", "//gate:proxysecret@")
        crawled = crawl(workspace, web, seeds, proxy=proxy, scope="web")
    return SimpleNamespace(crawled=crawled, workspace=workspace, ways=ways, processes=processes)


@pytest.mark.slow
def test_behind_a_proxy_literals_and_localhost_are_checked(guarded):
    crawled = guarded.crawled
    assert [url for url in crawled.web.fetched() if url.count(":") > 1] == guarded.ways[-1:]
    assert crawled.paths("c") == ["/", "/ftp"]
    assert crawled.count("private-address") == 5


@pytest.mark.slow
def test_the_crawler_listens_on_no_port_and_has_no_secret_in_its_command(guarded):
    ((states, command),) = guarded.processes
    assert psutil.CONN_LISTEN not in states
    assert psutil.CONN_ESTABLISHED in states
    assert not any(word in command for word in ("seed%40secret", "deadsecret", "proxysecret"))


@pytest.mark.slow
def test_credentials_reach_their_own_host_and_nothing_that_is_kept(guarded):
    def basic(login):
        return "Basic " + base64.b64encode(login).decode()

    crawled, web = guarded.crawled, guarded.crawled.web
    logins = {hit.headers["Host"]: hit.headers["Authorization"] for hit in web.log}
    assert logins["a.test"] == basic(b"me:seed@secret")
    assert logins["b.test"] is logins["secure.test"] is None
    assert web.hits("http://a.test/")[0].headers["Proxy-Authorization"] == basic(
        b"gate:proxysecret"
    )
    assert web.hits("https://secure.test/")[0].headers["Proxy-Authorization"] is None
    assert crawled.warned("http://dead.test/")
    for text in [stored_bytes(guarded.workspace), *map(str.encode, crawled.warnings)]:
        assert b"secret" not in text
        assert b"Basic" not in text


@pytest.mark.slow
def test_certificates_are_not_verified_by_default(guarded):
    assert "https://wrong-name.test/" in guarded.crawled.web.fetched()


@pytest.mark.slow
def test_a_seed_that_is_not_a_url_is_named_without_its_password(workspace):
    with serve({}) as web, pytest.raises(UsageError, match=r"ftp://me:\*\*\*@a\.test"):
        crawl(workspace, web, ["ftp://me:secret@a.test/"])


@pytest.mark.slow
def test_certificates_are_verified_on_request(workspace, certificate, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    settings = tuning(tmp_path, "policy.robotstxt", _RETRY_DELAYS=())
    with serve({"*": page()}, certificate) as web:
        seeds = ["https://secure.test/", "https://wrong.test/"]
        crawled = crawl(workspace, web, seeds, verify_tls=True, scrapy_settings=settings)
    assert web.fetched() == ["https://secure.test/"]
    assert crawled.warned("https://wrong.test/", "certificate")
