"""Ask a Prefect server what its UI would show, over plain HTTP, and run schedules quickly."""

import json
import sqlite3
import threading
import time
import uuid
from contextlib import chdir, closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx

from anchorrank.flows.backend.session import session


def eventually(ask, seconds=120):
    """Return the first true result of ``ask``."""
    deadline = time.monotonic() + seconds
    while not (answer := ask()):
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.1)
    return answer


def stored_in_prefect(server):
    """Return the whole database of one of our own servers, as text."""
    with closing(sqlite3.connect(server.home / "prefect.db")) as stored:
        return "\n".join(stored.iterdump())


@contextmanager
def webhook(statuses=()):
    """A server that collects the path and body of each POST. It responds with ``statuses``."""
    received, statuses = [], iter(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append((self.path, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response_only(next(statuses, 200))
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}", received=received)
        finally:
            server.shutdown()


@contextmanager
def inline_runner(workspace, server):
    """The runner of ``serve``, except that its runs take place in this process, within a tick."""
    with session(server) as client:
        from anchorrank.flows.scheduling.run_process import execute_pending
        from anchorrank.flows.scheduling.runner import Runner

        class InlineRunner(Runner):
            def _start_process(self, flow_run_id):
                with workspace.writing(), chdir(workspace.path):
                    execute_pending(workspace, server, flow_run_id)
                return SimpleNamespace(poll=lambda: 0, returncode=0, stdin=None)

        yield InlineRunner(workspace, server, client)


class Api:
    """The part of a server that belongs to one workspace."""

    def __init__(self, url, workspace):
        self.url = url
        self._workspace = workspace
        # A connection that is kept could be closed by the server just as it is used again.
        fresh = httpx.Limits(max_keepalive_connections=0)
        self._client = httpx.Client(base_url=url, trust_env=False, timeout=120, limits=fresh)
        self._unrecorded = []

    @classmethod
    def connect(cls, url, workspace, monkeypatch):
        """Make runs report to ``url``. Only a test that reads their tasks waits for those."""
        api = cls(url, workspace)
        monkeypatch.setenv("PREFECT_API_URL", url)
        monkeypatch.setattr("anchorrank.flows.steps._wait_until_recorded", api._unrecorded.append)
        return api

    def get(self, path):
        return self._ask("GET", path).json()

    def post(self, path, **body):
        response = self._ask("POST", path, json=body)
        return response.json() if response.content else None

    def send_events(self, events):
        self._ask("POST", "/events", json=[{"id": str(uuid.uuid4()), **each} for each in events])

    def delete(self, path):
        self._ask("DELETE", path)

    def deployments(self):
        return self.post("/deployments/filter", deployments=self._own())

    def deployment(self, name):
        return next((each for each in self.deployments() if each["name"].startswith(name)), None)

    def runs(self, *state_types):
        """Its flow runs, oldest first; by default those that are not merely planned."""
        found = self.post("/flow_runs/filter", flow_runs=self._own(), sort="START_TIME_ASC")
        if state_types:
            return [run for run in found if run["state_type"] in state_types]
        return [run for run in found if run["state_type"] != "SCHEDULED"]

    def press_run(self, name, **parameters):
        """Create a run of a deployment, as its button in the UI does."""
        path = f"/deployments/{self.deployment(name)['id']}/create_flow_run"
        return self.post(path, parameters=parameters)

    def tasks(self, run):
        if self._unrecorded:
            last = {"id": {"any_": [str(self._unrecorded[-1])]}, "end_time": {"is_null_": False}}
            eventually(lambda: self.post("/task_runs/filter", task_runs=last))
        found = self.post("/task_runs/filter", flow_runs=_only(run), sort="EXPECTED_START_TIME_ASC")
        return {task["name"]: task for task in found}

    def log(self, run):
        found = self.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return "\n".join(line["message"] for line in found)

    def artifacts(self, run):
        """The data of each artifact, by its key or else by its description."""
        return {
            each["key"] or each["description"]: (
                json.loads(each["data"]) if each["type"] == "table" else each["data"]
            )
            for each in self.post("/artifacts/filter", flow_runs=_only(run))
        }

    def cancel(self, run):
        self.post(f"/flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"}, force=True)

    def _ask(self, method, path, **options):
        """Like Prefect's own client, retry while the server says that its database is busy."""

        def answer():
            response = self._client.request(method, path, **options)
            return response.status_code != 503 and response

        return eventually(answer).raise_for_status()

    def _own(self):
        return {"tags": {"all_": [f"anchorrank-{self._workspace.id[:8]}"]}}


def _only(run):
    return {"id": {"any_": [run["id"]]}}
