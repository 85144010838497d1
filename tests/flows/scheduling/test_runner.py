"""The runner, ticked by the tests, against a real Prefect server."""

import json
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partialmethod
from pkgutil import resolve_name

import pytest
from support.prefect_api import Api, eventually, inline_runner
from support.sites import Reply, page

from anchorrank.flows import add_schedule, remove_schedule, run
from anchorrank.flows.backend.session import session
from anchorrank.pipeline.results.catalog import list_runs
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


@pytest.fixture
def serving(shared_server):
    """Acts as one start of ``serve``, with the shared server as the user's own."""

    @contextmanager
    def start(workspace, *, starts_runs=False):
        server = replace(shared_server, is_external=True)
        with session(server) as client:
            from anchorrank.flows.scheduling.runner import Runner

            runner = Runner(workspace, server, client)
            if not starts_runs:
                runner._is_workspace_free = lambda: False
            try:
                runner.tick()
                yield runner
            finally:
                runner.stop()

    return start


def due(api, *or_begun):
    planned, now = api.runs("SCHEDULED", *or_begun), datetime.now(UTC)
    return [each for each in planned if datetime.fromisoformat(each["expected_start_time"]) <= now]


def backdate(workspace, name, days):
    path = workspace.path / "schedules" / f"{name}.json"
    added = datetime.now(UTC) - timedelta(days=days)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"added": added.isoformat()}))


def plan(api, deployment, hours_ago, **fields):
    moment = (datetime.now(UTC) - timedelta(hours=hours_ago)).isoformat()
    state = {"type": "SCHEDULED", "state_details": {"scheduled_time": moment}}
    return api.post(f"/deployments/{deployment['id']}/create_flow_run", state=state, **fields)


def test_deployments_follow_the_schedules_while_serving(workspace, api, serving, crawl_job):
    workspace.create()
    with serving(workspace) as runner:
        assert len(api.deployments()) == 3
        add_schedule(workspace, "new-year", crawl_job, cron="0 0 1 1 *", timezone="Asia/Tokyo")
        runner.tick()
        deployment = api.deployment("new-year")
        times = deployment["schedules"][0]["schedule"]
        assert (times["cron"], times["timezone"]) == ("0 0 1 1 *", "Asia/Tokyo")
        assert deployment["parameters"]["job"]["sources"] == list(crawl_job.sources)
        assert deployment["parameter_openapi_schema"]["properties"].keys() == {
            "sources",
            "max_pages",
            "topics",
            "force",
            "job",
        }
        assert due(api) == []

        api.delete(f"/deployments/{deployment['id']}")
        runner.tick()
        assert api.deployment("new-year")["id"] != deployment["id"]

        remove_schedule(workspace, "new-year")
        runner.tick()
        assert api.deployment("new-year") is None
        assert len(api.deployments()) == 3


def test_after_downtime_one_run_catches_up(
    workspace, api, serving, table_job, tmp_path, monkeypatch
):
    add_schedule(workspace, "hourly", table_job, every="1h")
    backdate(workspace, "hourly", days=3.01)
    with serving(workspace):
        assert len(due(api)) == 1
    for hours in (1, 2, 3):
        plan(api, api.deployment("hourly"), hours, tags=["catch-up"])

    # The server returns 200 items at a time. Here it returns two.
    for name in ("read_flow_runs", "read_deployments"):
        method = f"prefect.client.orchestration.SyncPrefectClient.{name}"
        monkeypatch.setattr(method, partialmethod(resolve_name(method), limit=2))
    monkeypatch.chdir(tmp_path)
    moved = Workspace(workspace.path.rename(tmp_path / "moved"), "sqlite:///beside.db")
    api = Api(api.url, moved)
    with serving(moved, starts_runs=True) as runner:
        (started,) = due(api, "PENDING", "RUNNING", "COMPLETED")
        # The next run falls due while the process is still starting.
        following = plan(api, api.deployment("hourly"), 0, tags=["catch-up"])
        runner.tick()
        api.delete(f"/flow_runs/{following['id']}")
        (done,) = eventually(lambda: runner.tick() or api.runs("COMPLETED", "FAILED", "CRASHED"))
    assert (done["name"][:8], done["state_name"]) == ("hourly, ", "Completed")
    assert done["id"] == started["id"]
    eventually(lambda: "check the inputs" in api.tasks(done))
    assert len(list_runs(moved)) == 1
    assert not workspace.path.exists()

    with serving(moved):
        assert due(api) == []


def test_a_paused_schedule_stays_paused_and_a_changed_one_drops_its_old_runs(
    workspace, api, serving, table_job, monkeypatch
):
    add_schedule(workspace, "daily", table_job, every="1d")
    with serving(workspace) as runner:
        (old,) = due(api)
        remove_schedule(workspace, "daily")
        add_schedule(workspace, "daily", replace(table_job, cluster="local"), every="1d")
        runner.tick()
        (new,) = due(api)
        assert [each["parameters"]["job"].get("cluster") for each in (old, new)] == [None, "local"]
        api.post(f"/deployments/{new['deployment_id']}/pause_deployment")
    with serving(workspace):
        assert api.deployment("daily")["paused"]
    monkeypatch.setattr("anchorrank.flows.scheduling.syncing.__version__", "99")
    with serving(workspace):
        assert api.deployment("daily")["version"].startswith("99")
        assert api.deployment("daily")["paused"]


def test_two_workspaces_can_use_one_name_on_one_server(
    workspace, api, serving, table_job, tmp_path
):
    other = Workspace(tmp_path / "other")
    for each in (workspace, other, workspace):
        add_schedule(each, "shared", table_job, every="1d")
        with serving(each):
            pass
    ours, theirs = (Api(api.url, each).deployment("shared") for each in (workspace, other))
    assert ours["id"] != theirs["id"]
    assert len(api.deployments()) == 4


def test_runs_wait_for_each_other_and_a_stopped_one_is_caught_up(
    workspace, api, web, serving, crawl_job
):
    web.replies["http://kilns.test/glaze"] = page(wait=120)
    add_schedule(workspace, "slow", crawl_job, every="1d")
    with serving(workspace, starts_runs=True) as runner:
        eventually(lambda: web.hits("http://kilns.test/glaze"))
        by_hand = plan(api, api.deployment("slow"), 0)
        runner.tick()
        assert [each["id"] for each in due(api)] == [by_hand["id"]]
        api.delete(f"/flow_runs/{by_hand['id']}")
    assert [each["state_name"] for each in api.runs()] == ["Crashed"]

    with serving(workspace):
        assert ["catch-up" in each["tags"] for each in due(api)] == [True]


def test_a_run_that_finds_the_workspace_busy_stays_scheduled(workspace, api, serving, table_job):
    add_schedule(workspace, "daily", table_job, every="1d")
    # The lock is this process's own, so only the run's process finds it taken.
    with workspace.writing(), serving(workspace, starts_runs=True) as runner:
        runner._active.process.wait()
    assert (len(due(api)), api.runs(), workspace.snapshot_ids()) == (1, [], [])


def test_an_unattended_crawl_is_retried_when_the_network_is_back(
    workspace, api, web, crawl_job, monkeypatch
):
    monkeypatch.setattr("anchorrank.flows.steps.is_attended", lambda: False)
    monkeypatch.setattr("anchorrank.flows.steps._RETRY_SECONDS_IF_UNATTENDED", [0])
    web.replies["http://a.test/"] = [Reply(status=503), page()]
    run(workspace, replace(crawl_job, sources=("http://a.test/",)))
    assert api.tasks(api.runs("COMPLETED")[0])["crawl"]["run_count"] == 2


def test_the_fields_of_the_run_form_override_the_schedules_options(
    workspace, api, shared_server, crawl_job
):
    add_schedule(workspace, "new-year", crawl_job, cron="0 0 1 1 *")
    with inline_runner(workspace, replace(shared_server, is_external=True)) as runner:
        runner.tick()
        form = api.deployment("new-year")["parameter_openapi_schema"]["properties"]
        assert all(field["description"] and field["type"] for field in form.values())
        api.press_run("new-year", sources=["http://kilns.test/"], max_pages=1)
        runner.tick()
    summary = workspace.snapshot().summary
    assert (summary.sources, summary.pages) == (["http://kilns.test/"], 1)
