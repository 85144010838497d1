"""The flows and tasks in a team's own flows and deployments, as in ``examples/prefect_flows``."""

import logging
import os
import runpy
import subprocess
import sys

import pytest
from support.examples import ROOT
from support.prefect_api import eventually
from support.sites import page

from anchorrank import flows
from anchorrank.errors import InputError
from anchorrank.flows.backend.server import NO_TELEMETRY
from anchorrank.flows.backend.session import session
from anchorrank.pipeline import top

pytestmark = pytest.mark.slow

EXAMPLES = ROOT / "examples" / "prefect_flows"


def latest_run(api, flow):
    wanted = {"flows": {"name": {"any_": [flow]}}, "flow_runs": {"end_time": {"is_null_": False}}}
    return api.post("/flow_runs/filter", **wanted, sort="START_TIME_DESC")[0]


def test_a_teams_flow_calls_a_flow_and_a_task(workspace, api, shared_server, link_table):
    with session(shared_server):
        compare_damping = runpy.run_path(EXAMPLES / "own_flow.py")["compare_damping"]
        leaders = compare_damping(str(link_table), str(workspace.path))
    order = ["http://b.test/", "http://a.test/", "http://c.test/"]
    assert leaders == {0.85: order, 0.5: order}
    # b = 1/6 + (a + c) / 2, a = 1/6 + b / 2, c = 1/6
    assert [row.score for row in top(workspace)] == pytest.approx([4 / 9, 7 / 18, 1 / 6])
    assert "http://b.test/" in api.artifacts(latest_run(api, "replay"))["summary"]
    parent = latest_run(api, "compare-damping")
    eventually(lambda: {"replay", "rank"} <= {name.split("-")[0] for name in api.tasks(parent)})


def test_errors_reach_the_caller_and_passwords_do_not_reach_prefect(workspace, api, shared_server):
    with session(shared_server):
        from prefect import flow
        from prefect.exceptions import ParameterTypeError

        with pytest.raises(ParameterTypeError, match='Did you mean "max_pages"'):
            flows.replay.validate_parameters({"workspace": "w", "job": {"crawl": {"max_page": 1}}})

        @flow
        def careful():
            with pytest.raises(InputError, match=r"missing\.csv"):
                flows.import_task(workspace, "missing.csv")
            renamed = flows.crawl_and_rank.with_options(name="renamed")
            with pytest.raises(InputError, match=r"missing\.csv"):
                renamed(workspace.path, flows.Job(["http://ann:s3cret@a.test/", "missing.csv"]))

        careful()
    failed = latest_run(api, "renamed")
    assert failed["state_name"] == "Failed"
    assert failed["parameters"]["job"]["sources"] == ["http://a.test/", "missing.csv"]


def test_a_warning_is_logged_once_in_a_teams_flow(api, shared_server, caplog):
    with session(shared_server):
        from prefect import flow

        from anchorrank.flows.monitoring.ui_progress import forwarded_log

        @flow
        def warns():
            with forwarded_log():
                logging.getLogger("anchorrank.pipeline").warning("a guess")

        # As outside a session, which restores this when it ends.
        logging.getLogger("prefect").propagate = True
        warns()
    assert caplog.text.count("a guess") == 1


def test_a_process_worker_runs_a_deployment(
    workspace, api, shared_server, web, tmp_path, monkeypatch
):
    web.replies["/"] = page("http://owls.test/")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["deploy.py", str(workspace.path), web.url])
    with session(shared_server):
        from prefect.workers.process import ProcessWorker

        template = ProcessWorker.get_default_base_job_template()
        api.post("/work_pools/", name="crawlers", type="process", base_job_template=template)
        runpy.run_path(EXAMPLES / "deploy.py")
    in_pool = {"name": {"any_": ["crawlers"]}}
    (deployment,) = api.post("/deployments/filter", work_pools=in_pool)
    assert f"entrypoint: {deployment['entrypoint']}\n" in (EXAMPLES / "prefect.yaml").read_text()
    quick = {"crawl": {"delay": 0}, "rank": {"ranker": ["pagerank"]}}
    path = f"/deployments/{deployment['id']}/create_flow_run"
    flow_run = api.post(path, parameters={"job": quick})

    worker = subprocess.run(
        [sys.executable, "-m", "prefect", "worker", "start", "--pool", "crawlers", "--run-once"],
        env=os.environ | NO_TELEMETRY | {"PREFECT_HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    state = api.get(f"/flow_runs/{flow_run['id']}")["state"]
    assert (state["name"], state["message"]) == ("Completed", "Stored as run 1."), worker.stderr
    assert top(workspace)[0].node == "http://owls.test/"
    assert "Run 1 ranked 1 page" in api.artifacts(flow_run)["summary"]
