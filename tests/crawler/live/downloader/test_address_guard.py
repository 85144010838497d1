"""Every server here is on loopback, so a guard that failed would reach nothing else."""

import asyncio
import base64
import gzip

import psutil
import pytest
from support.crawls import crawl, spiders
from support.sites import Reply, page, redirect, serve

from anchorrank.crawler.live.downloader.middlewares import (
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


def test_private_addresses_can_be_allowed(workspace, inner):
    with serve({"/": page(inner.url + "/in")}) as seed:
        crawl(workspace, seed, [seed.url], proxy=None, scope="web", allow_private=True)
    assert inner.fetched() == ["/in"]


def test_behind_a_proxy_literals_and_localhost_are_checked(workspace, inner):
    others = ["ftp://a.test/file", "file:///nowhere", "mailto:me@a.test"]
    replies = {"http://a.test/": page(*ways_to(inner), *others, "/ftp")}
    with serve({**replies, "http://a.test/ftp": redirect("ftp://a.test/")}) as web:
        crawled = crawl(workspace, web, ["http://a.test/"], scope="web")
    assert sorted(web.fetched()) == ["http://a.test/", "http://a.test/ftp", ways_to(inner)[-1]]
    assert crawled.count("private-address") == 5


def test_the_crawler_listens_on_no_port_and_has_no_secret_in_its_command(workspace):
    seen = []

    def look_at_the_crawler(_):
        for child in spiders():
            states = {connection.status for connection in child.net_connections()}
            seen.append((states, " ".join([*child.cmdline(), *child.environ().values()])))
        return page()

    with serve({"http://a.test/": look_at_the_crawler}) as web:
        crawl(workspace, web, ["http://me:opensesame@a.test/"])
    ((states, command),) = seen
    assert states == {psutil.CONN_ESTABLISHED}
    assert "opensesame" not in command


def test_credentials_reach_their_own_host_and_nothing_that_is_kept(workspace, certificate):
    replies = {
        "http://a.test/": page("/moved", "https://secure.test/"),
        "http://a.test/moved": Reply(
            '<a href="http://you:linksecret@b.test/">moved</a>',
            status=302,
            headers={"Location": "http://you:linksecret@b.test/"},
        ),
        "https://secure.test/": page(),
    }
    with serve(replies, certificate) as web:
        seeds = ["http://me:seed%40secret@a.test/", "http://me:deadsecret@dead.test/"]
        proxy = web.url.replace("//", "//gate:proxysecret@")
        crawled = crawl(workspace, web, seeds, proxy=proxy, scope="web")

    def basic(login):
        return "Basic " + base64.b64encode(login).decode()

    logins = {hit.headers["Host"]: hit.headers["Authorization"] for hit in web.log}
    assert logins["a.test"] == basic(b"me:seed@secret")
    assert logins["b.test"] is logins["secure.test"] is None
    assert web.hits("http://a.test/")[0].headers["Proxy-Authorization"] == basic(
        b"gate:proxysecret"
    )
    assert web.hits("https://secure.test/")[0].headers["Proxy-Authorization"] is None
    files = [path for path in workspace.path.rglob("*") if path.is_file()]
    kept = [gzip.decompress(p.read_bytes()) if p.suffix == ".gz" else p.read_bytes() for p in files]
    assert crawled.warned("http://dead.test/")
    for text in [*kept, *map(str.encode, crawled.warnings)]:
        assert b"secret" not in text
        assert b"Basic" not in text


def test_a_seed_that_is_no_url_is_named_without_its_password(workspace):
    with serve({}) as web, pytest.raises(UsageError, match=r"ftp://me:\*\*\*@a\.test"):
        crawl(workspace, web, ["ftp://me:secret@a.test/"])


def test_certificates_are_verified_only_on_request(workspace, certificate, monkeypatch):
    with serve({"*": page()}, certificate) as web:
        assert crawl(workspace, web, ["https://other.test/"]).count("pages") == 1
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        seeds = ["https://secure.test/", "https://wrong.test/"]
        crawled = crawl(workspace, web, seeds, verify_tls=True)
    assert web.fetched() == ["https://other.test/", "https://secure.test/"]
    assert crawled.warned("https://wrong.test/", "certificate")
