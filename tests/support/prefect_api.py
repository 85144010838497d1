"""Ask a Prefect server what its UI would show, over plain HTTP."""

import json
import time

import httpx


def eventually(ask, seconds=120):
    """The first true answer of ``ask``."""
    deadline = time.monotonic() + seconds
    while not (answer := ask()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.25)
    return answer


class Api:
    """One workspace's share of a server."""

    def __init__(self, url, workspace):
        self.url = url
        self._workspace = workspace
        # A connection that is kept could be closed by the server just as it is used again.
        fresh = httpx.Limits(max_keepalive_connections=0)
        self._client = httpx.Client(base_url=url, trust_env=False, timeout=120, limits=fresh)

    def post(self, path, **body):
        response = self._ask("POST", path, json=body)
        return response.json() if response.content else None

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

    def tasks(self, run):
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
        """Like Prefect's own client, ask again while the server says that its database is busy."""

        def answer():
            response = self._client.request(method, path, **options)
            return response.status_code != 503 and response

        return eventually(answer).raise_for_status()

    def _own(self):
        return {"tags": {"all_": [f"anchorrank-{self._workspace.id[:8]}"]}}


def _only(run):
    return {"id": {"any_": [run["id"]]}}
