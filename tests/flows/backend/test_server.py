"""The workspace's own Prefect servers."""

import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing, suppress
from types import SimpleNamespace

import httpx
import psutil
import pytest
from support.sites import serve
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from anchorrank.errors import AnchorrankError, WorkspaceError
from anchorrank.flows import Job, add_schedule, run, serving
from anchorrank.flows.backend.server import is_served, persistent_server, server_for_run
from anchorrank.pipeline import top
from anchorrank.progress import watch
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

# Every Python process of the run records each address that it looks up or connects to.
SPY = """
import os, sys

def note(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        address = arguments[1] if event == "socket.connect" else arguments
        if isinstance(address, tuple):
            with open(os.environ["CONNECTIONS"], "a") as file:
                print(os.fsdecode(address[0]), file=file)

sys.addaudithook(note)
"""


def own_servers():
    servers = set()
    for child in psutil.Process().children():
        with suppress(psutil.NoSuchProcess):
            if "server_process" in " ".join(child.cmdline()):
                servers.add(child)
    return servers


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A first demo as a new user runs it, with proxy variables that it must not use."""
    tmp_path = tmp_path_factory.mktemp("first")
    home, spy = tmp_path / "home", tmp_path / "spy"
    home.mkdir()
    spy.mkdir()
    (spy / "sitecustomize.py").write_text(SPY)
    folder = tmp_path / "50%25 off?"
    folder.mkdir()
    path = os.pathsep.join(filter(None, [str(spy), os.environ.get("PYTHONPATH")]))
    own = {"HOME": str(home), "PYTHONPATH": path, "CONNECTIONS": str(spy / "connections")}
    own["NUMBA_CACHE_DIR"] = str(spy / "kernels")
    with serve({}) as web:
        proxies = dict.fromkeys(["http_proxy", "https_proxy", "HTTP_PROXY", "ALL_PROXY"], web.url)
        finished = subprocess.run(
            [sys.executable, "-m", "anchorrank", "demo"],
            cwd=folder,
            env=os.environ | proxies | own,
            capture_output=True,
            text=True,
        )
    assert finished.returncode == 0, finished.stderr
    return SimpleNamespace(**vars(finished), folder=folder, home=home, spy=spy, proxied=web.log)


def query(workspace, statement):
    with closing(sqlite3.connect(workspace.path / "prefect" / "prefect.db")) as stored:
        return [value for (value,) in stored.execute(statement)]


def test_a_first_demo_is_quiet_and_shows_its_results(demo):
    first, *others = demo.stderr.splitlines()
    assert "invented" in first
    progress = re.compile(r"[\w ]+: [\d, of]+(\(.+)?")
    assert [line for line in others if not progress.fullmatch(line)] == []
    for expected in ("Best hosts", "Topics", "Wildlife", "./anchorrank-data", "anchorrank serve"):
        assert expected in demo.stdout
    by_pagerank, by_trustrank = demo.stdout.split("Best hosts by ")[1:]
    assert "luckyspin.test" in by_pagerank
    assert by_trustrank.startswith("trustrank")
    assert "luckyspin.test" not in by_trustrank.partition("\n\n")[0]
    workspace = Workspace(demo.folder / "anchorrank-data")
    assert query(workspace, "SELECT state_name FROM flow_run") == ["Completed"]
    assert query(workspace, "SELECT DISTINCT state_name FROM task_run") == ["Completed"]


def test_a_first_demo_compiles_nothing(demo):
    assert list((demo.spy / "kernels").rglob("*.nbc")) == []


def test_a_first_demo_contacts_only_loopback_and_writes_only_to_its_workspace(demo):
    assert demo.proxied == []
    assert set((demo.spy / "connections").read_text().split()) == {"127.0.0.1"}
    assert not (demo.home / ".prefect").exists()
    assert {path.name for path in demo.folder.parent.iterdir()} == {"home", "spy", "50%25 off?"}


def test_a_copied_workspace_keeps_its_history_and_a_run_outlives_its_server(
    demo, table_job, tmp_path, caplog, monkeypatch
):
    original = Workspace(demo.folder / "anchorrank-data")
    workspace = Workspace(shutil.copytree(original.path, tmp_path / "moved #1 of 100%"))
    monkeypatch.setattr("anchorrank.flows.backend.session._RETRIES_ON_LOOPBACK", 0)
    monkeypatch.setattr("anchorrank.flows.backend.prefect_internals._SECONDS_TO_DRAIN", 1)
    before = own_servers()

    def end_server(progress):
        if progress.work == "Ranking" and not progress.done:
            for server in own_servers() - before:
                server.kill()

    with watch(end_server):
        assert run(workspace, table_job).id == 2
    assert top(workspace)[0].node == "http://b.test/"
    assert "server went away" in caplog.text
    assert own_servers() == before
    assert [len(query(each, "SELECT id FROM flow_run")) for each in (original, workspace)] == [1, 2]


def test_runs_find_the_served_server_but_a_copy_of_the_workspace_does_not(workspace, tmp_path):
    with persistent_server(workspace, 0) as served:
        with server_for_run(workspace) as found:
            assert (found.api_url, found.process) == (served.api_url, None)
        with pytest.raises(WorkspaceError, match="already being served"):
            persistent_server(workspace, 0).__enter__()
        in_flux = shutil.ignore_patterns("ui", "*prefect.db*", "migration.lock")
        copy = Workspace(shutil.copytree(workspace.path, tmp_path / "copy", ignore=in_flux))
        with server_for_run(copy) as found:
            assert found.api_url != served.api_url
    assert not is_served(workspace)


def test_a_workspace_that_serve_created_is_kept_only_if_it_was_used(workspace):
    with serving(workspace, port=0):
        assert workspace.exists
    assert not workspace.path.exists()
    with serving(workspace, port=0):
        add_schedule(workspace, "nightly", Job("a.test"), every="1d")
    assert workspace.exists


def test_a_port_that_is_taken_is_named(workspace):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(AnchorrankError, match=f"(?s)port {port}.*--prefect-port"):
            persistent_server(workspace, port).__enter__()


@pytest.fixture
def press_run(shared_server):
    """Starts a run as the UI does: with one request, which is not repeated."""
    with httpx.Client(base_url=shared_server.api_url, trust_env=False, timeout=120) as client:
        flow = client.post("/flows/", json={"name": "pressed"}).json()
        made = client.post("/deployments/", json={"name": "pressed", "flow_id": flow["id"]})
        path = f"/deployments/{made.json()['id']}/create_flow_run"
        yield lambda **parameters: client.post(path, json={"parameters": parameters})


def test_a_request_waits_while_the_servers_database_is_locked(shared_server, press_run):
    file = shared_server.home / "prefect.db"
    with closing(sqlite3.connect(file, timeout=120, check_same_thread=False)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        release = threading.Timer(1, writer.rollback)
        release.start()
        pressed = press_run(waited=True)
        release.join()
        assert pressed.status_code == 201
        made = "SELECT count(*) FROM flow_run WHERE parameters LIKE '%waited%'"
        assert writer.execute(made).fetchall() == [(1,)]


def test_a_run_can_name_ten_thousand_files(press_run):
    sources = [f"/archives/of/the/year/{n:060}.warc.gz" for n in range(10_000)]
    assert press_run(sources=sources).json()["parameters"] == {"sources": sources}


def test_the_server_and_its_ui_stay_inside_the_workspace(served, shared_server):
    assert set(served.workspace.path.parent.iterdir()) == {served.workspace.path, served.log_file}
    assert list((shared_server.home / "ui").glob("*/index.html"))


def test_automations_can_be_set_up_with_the_standard_blocks(shared_server):
    with httpx.Client(base_url=shared_server.api_url, trust_env=False) as client:
        notifying = {"block_schemas": {"block_capabilities": {"all_": ["notify"]}}}
        found = client.post("/block_types/filter", json=notifying).json()
    assert {"slack-webhook", "custom-webhook", "ms-teams-webhook"} <= {b["slug"] for b in found}


def test_other_sites_in_the_users_browser_cannot_use_the_server(shared_server):
    with httpx.Client(base_url=shared_server.api_url, trust_env=False) as client:
        assert client.get("/health", headers={"Host": "other.test"}).status_code == 400
        assert client.get("/health", headers={"Origin": "http://other.test"}).status_code == 403
        assert client.get("/health", headers={"Origin": shared_server.url}).status_code == 200
    events = f"{shared_server.api_url.replace('http', 'ws')}/events/out"
    with pytest.raises(InvalidStatus, match="403"):
        connect(events, origin="http://other.test", subprotocols=["prefect"]).close()
