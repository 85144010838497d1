"""``anchorrank serve`` as a user runs it, with the Prefect UI in a real browser."""

import os
import shutil
import signal
import subprocess
import sys

import httpx
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright
from support.prefect_api import Api, eventually
from support.sites import page
from support.small_web import SEEDS

from anchorrank.flows import add_schedule

OFFLINE = [
    "--disable-background-networking",
    "--disable-gpu",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture
def start(workspace, tmp_path):
    processes = []

    def anchorrank(*words):
        command = [sys.executable, "-m", "anchorrank", *words, "-w", workspace.path]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(command, cwd=tmp_path, **pipes))
        return processes[-1]

    yield anchorrank
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture
def tab():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Chromium")
    with sync_playwright() as playwright:
        opened = playwright.chromium.launch(executable_path=chromium, args=OFFLINE).new_page()
        opened.set_default_timeout(60_000)
        yield opened


def test_runs_are_scheduled_watched_and_cancelled_in_the_ui(workspace, web, table_job, start, tab):
    serve = start("serve", "--port", "0", "--prefect-port", "0")
    explorer, ui = (serve.stdout.readline().split()[-1] for _ in range(2))
    assert httpx.get(explorer, trust_env=False).status_code == 200
    api, outside = Api(f"{ui}/api", workspace), []
    tab.route(lambda url: not url.startswith(ui), lambda to: outside.append(to) or to.abort())

    def sees(text):
        expect(tab.get_by_text(text).first).to_be_visible(timeout=60_000)

    add_schedule(workspace, "nightly", table_job, every="1d")
    # This is said once the run's process has ended, and so has let go of the workspace.
    ending = next(line for line in serve.stderr if "nightly" in line and "started" not in line)
    assert "Completed. Stored as run 1." in ending
    (scheduled,) = api.runs("COMPLETED")
    tab.goto(f"{ui}/v2/runs/flow-run/{scheduled['id']}?tab=Artifacts")
    sees("nightly, 20")
    tab.get_by_text("The top of each ranking").click()
    sees("http://b.test/")

    web.replies["http://kilns.test/glaze"] = page(wait=300)
    options = ["--proxy", web.url, "--delay", "0", "--timeout", "300"]
    one_off = start("run", *SEEDS, "http://dead.test/", *options)
    watching = next(line for line in one_off.stderr if line.startswith("Watch it at"))
    eventually(lambda: "dead.test" in api.log(api.runs()[-1]))
    tab.goto(watching.split()[-1])
    sees("No page from the seed http://dead.test/")
    tab.get_by_role("button", name="Open menu").first.click()
    tab.get_by_role("menuitem", name="Cancel").click()
    tab.get_by_role("button", name="Cancel Flow Run").click()
    assert one_off.wait(60) == 1
    assert api.runs()[-1]["state_name"] == "Cancelled"
    assert outside == []

    children = psutil.Process(serve.pid).children(recursive=True)
    serve.send_signal(signal.SIGTERM)
    _, log = serve.communicate(timeout=60)
    assert serve.returncode == 0
    assert "Traceback" not in log
    assert not [child for child in children if child.is_running()]
