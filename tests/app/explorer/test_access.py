import socket
import threading

import pytest

from anchorrank.app.explorer.options import ExplorerOptions
from anchorrank.app.explorer.server import serve_explorer
from anchorrank.errors import AnchorrankError, UsageError

pytestmark = pytest.mark.slow


@pytest.fixture
def guarded(token_server):
    token_server.cookies.clear()
    return token_server


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:8000", "127.0.0.1:1", "[::1]:8000"])
def test_loopback_names_are_served(demo, host):
    assert demo.get("/api/status", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("host", ["other.test", "localhost.other.test", "127.0.0.1.test:80", ""])
def test_any_other_host_header_is_refused(demo, host):
    response = demo.get("/api/status", headers={"Host": host})
    assert (response.status_code, "pages" in response.text) == (400, False)


@pytest.mark.parametrize("address", ["/", "/api/top", "/nowhere", "/map?n=0", "/static/map.js"])
def test_every_response_carries_the_content_security_policy(demo, address):
    headers = demo.get(address).headers
    assert "default-src 'none'; script-src 'self'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_the_explorer_is_read_only(demo):
    assert {demo.request(verb, "/api/top").status_code for verb in ("POST", "DELETE")} == {405}


@pytest.mark.parametrize("given", [b"", b"Bearer", b"Bearer wrong", b"Bearer \xff"])
def test_without_the_token_nothing_is_shown(guarded, given):
    for address in ("/", "/api/top", "/openapi.json", "/static/%2e%2e/api/top"):
        response = guarded.get(address, headers={"Authorization": given})
        assert response.status_code in (401, 404)
        assert "luckyspin" not in response.text


def test_a_bearer_token_opens_the_api_under_any_name(guarded, token):
    headers = {"Authorization": f"Bearer {token}".encode(), "Host": "explorer.test"}
    assert guarded.get("/api/top", headers=headers).json()[0]["rank"] == 1


def test_signing_in_leads_back_to_the_page(guarded, token):
    assert "not the token" in guarded.post("/rankings", data={"token": "wrong"}).text
    assert guarded.post("/rankings", data={"token": token, "pad": "x" * 5000}).status_code == 401
    response = guarded.post("/rankings?level=host", data={"token": token}, follow_redirects=True)
    assert (response.status_code, response.url.raw_path) == (200, b"/rankings?level=host")
    cookie = response.history[0].headers["Set-Cookie"]
    assert ("HttpOnly" in cookie, "horse" in cookie) == (True, False)


def test_a_remote_visitor_gets_no_link_to_a_loopback_prefect(guarded, token):
    headers = {"Authorization": f"Bearer {token}".encode()}
    assert "127.0.0.1:4200" in guarded.get("/", headers=headers).text
    assert "127.0.0.1:4200" not in guarded.get("/", headers=headers | {"Host": "a.test"}).text


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "explorer.test"])
def test_an_address_that_others_reach_needs_a_token(host, token, monkeypatch):
    monkeypatch.setenv("ANCHORRANK_TOKEN", " ")
    with pytest.raises(UsageError, match="needs a token"):
        ExplorerOptions(host=host)
    monkeypatch.setenv("ANCHORRANK_TOKEN", token)
    assert ExplorerOptions(host=host).secret == token
    assert "horse" not in repr(ExplorerOptions(host=host, token=token))


def test_a_port_in_use_is_named_and_a_port_is_released(workspace):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        options = ExplorerOptions(port=taken.getsockname()[1])
        in_use = pytest.raises(AnchorrankError, match=f"port {options.port} is in use")
        with in_use, serve_explorer(workspace, options):
            pass
    for _ in range(2):
        with serve_explorer(workspace, options) as url:
            assert url == f"http://127.0.0.1:{options.port}"


def test_stopping_during_a_request_is_quiet(workspace, monkeypatch, caplog):
    asked, released = threading.Event(), threading.Event()
    monkeypatch.setattr("anchorrank.app.explorer.server._SHUTDOWN_SECONDS", 0.1)
    monkeypatch.setattr(
        "anchorrank.pipeline.results.status.status", lambda _: asked.set() or released.wait(60)
    )
    with socket.socket() as visitor, serve_explorer(workspace, ExplorerOptions(port=0)) as url:
        visitor.connect(("127.0.0.1", int(url.rpartition(":")[2])))
        visitor.sendall(b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert asked.wait(60)
    released.set()
    assert caplog.text == ""


def test_a_workspace_from_a_newer_version_is_explained(visit, workspace):
    workspace.create()
    (workspace.path / "workspace.json").write_text('{"format": 99}')
    assert "upgrade anchorrank" in visit(workspace).page("/", 503).text_content()
