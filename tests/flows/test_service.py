"""``anchorrank serve`` as a user runs it, with the Prefect UI in a real browser."""

import os
import shutil
import subprocess
import sys

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright
from support.prefect_api import Api, eventually
from support.sites import page
from support.small_web import SEEDS

from anchorrank.flows import add_schedule

pytestmark = pytest.mark.slow

OFFLINE = [
    "--disable-background-networking",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def tab():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Chromium")
    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_page()
        opened.set_default_timeout(60_000)
        yield opened


@pytest.fixture
def sees(tab):
    return lambda text: expect(tab.get_by_text(text).first).to_be_visible(timeout=60_000)


def test_runs_are_scheduled_watched_and_cancelled_in_the_ui(served, web, table_job, tab, sees):
    workspace, ui = served.workspace, served.server.url
    assert httpx.get(served.explorer_url, trust_env=False).status_code == 200
    api, outside = Api(served.server.api_url, workspace), []
    tab.route(lambda url: not url.startswith(ui), lambda to: outside.append(to) or to.abort())

    add_schedule(workspace, "nightly", table_job, every="1d")
    deployment = eventually(lambda: api.deployment("nightly"))
    tab.goto(f"{ui}/v2/deployments/deployment/{deployment['id']}/run")
    sees("The files or folders to import.")
    # This is logged when the run's process has exited, and so has released the workspace.
    eventually(lambda: "Completed. Stored as run 1." in served.log_file.read_text())
    (scheduled,) = api.runs("COMPLETED")
    tab.goto(f"{ui}/v2/runs/flow-run/{scheduled['id']}?tab=Artifacts")
    sees("nightly, 20")
    tab.get_by_text("The top of each ranking").click()
    sees("http://b.test/")

    web.replies["http://kilns.test/glaze"] = page(wait=300)
    options = ["--proxy", web.url, "--delay", "0", "--timeout", "300", "-w", workspace.path]
    command = [sys.executable, "-m", "anchorrank", "run", *SEEDS, "http://dead.test/", *options]
    with subprocess.Popen(command, cwd=workspace.path, stderr=subprocess.PIPE, text=True) as run:
        try:
            watching = next(line for line in run.stderr if line.startswith("Watch it at"))
            eventually(lambda: "dead.test" in api.log(api.runs()[-1]))
            tab.goto(watching.split()[-1])
            sees("No page from the seed http://dead.test/")
            tab.get_by_role("button", name="Open menu").first.click()
            tab.get_by_role("menuitem", name="Cancel").click()
            tab.get_by_role("button", name="Cancel Flow Run").click()
            assert run.wait(60) == 1
        finally:
            run.kill()
    assert api.runs()[-1]["state_name"] == "Cancelled"
    assert outside == []
