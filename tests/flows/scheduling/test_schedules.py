import json
import subprocess
import sys
from datetime import datetime

import pytest
from support.rankings import rank_links

from anchorrank.app.main import main
from anchorrank.flows import Job, add_schedule, list_schedules
from anchorrank.pipeline import RankOptions
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow


@pytest.fixture
def schedule(workspace, capsys):
    def call(*words, status=0):
        assert main(["schedule", *map(str, words), "-w", str(workspace.path)]) == status
        return capsys.readouterr()

    return call


def test_schedules_are_added_listed_and_removed_while_nothing_is_served(schedule, link_table):
    cron = ["--cron", "30 2 * * *", "--timezone", "Asia/Tokyo"]
    assert "anchorrank serve" in schedule("add", "nightly", "a.test", *cron, "--max-pages", 7).err
    schedule("add", "often", link_table, "--every", "6h", "--cluster", "local")

    nightly, often = json.loads(schedule("list", "--format", "json").out)
    assert (nightly["name"], nightly["job"]["sources"]) == ("nightly", ["https://a.test/"])
    assert nightly["job"]["crawl"]["max_pages"] == 7
    assert datetime.fromisoformat(nightly["next_run"]).strftime("%H:%M%z") == "02:30+0900"
    assert (often["every"], often["job"]["cluster"]) == ("6h", "local")

    schedule("remove", "nightly")
    assert [line.split()[0] for line in schedule("list").out.splitlines()] == ["name", "often"]
    assert "often" in schedule("remove", "nightly", status=1).err


def test_adding_the_same_again_is_harmless_and_anything_else_keeps_the_first(schedule, workspace):
    schedule("add", "nightly", "a.test", "--every", "1d")
    first = list_schedules(workspace)
    schedule("add", "nightly", "a.test", "--every", "1d")
    assert "already" in schedule("add", "nightly", "b.test", "--every", "1d", status=2).err
    assert list_schedules(workspace) == first


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["n", "a.test"], 2, "--every or --cron"),
        (["n", "a.test", "--every", "1d", "--cron", "@daily"], 2, "--every or --cron"),
        (["n", "a.test", "--every", "1d", "--timezone", "UTC"], 2, "no time zone"),
        (["https://a.test/", "--every", "1d"], 2, "name comes before"),
        (["../n", "a.test", "--every", "1d"], 2, "name"),
        (["on-demand", "a.test", "--every", "1d"], 2, "name"),
        (["n", "a.test", "--every", "1d", "--keep", "0"], 2, "--keep is 0"),
        (["n", "a.test", "--every", "1d", "--notify", "s3cret"], 2, "--notify"),
        (["n", "a.test", "--every", "1d", "--notify", "nosuch://s3cret"], 2, "--notify"),
        (["n", "a.test", "--every", "1d", "--notify", "slack://s3cret"], 2, "--notify"),
        (["n", "--every", "1d"], 2, "nothing to crawl"),
        (["n", "missing.warc", "--every", "1d"], 1, "does not exist"),
        (["n", "a.test", "--every", "1d", "--topics", "missing.csv"], 1, "missing.csv"),
        (["n", "http://ann:s3cret@a.test/", "--every", "1d"], 2, "--seeds"),
        (["n", "a.test", "--every", "1d", "--proxy", "ann:s3cret@p.test:8"], 2, "http_proxy"),
    ],
)
def test_a_schedule_that_could_not_run_is_refused(words, status, message, schedule, workspace):
    errors = schedule("add", *words, status=status).err
    assert message in errors
    assert "s3cret" not in errors
    assert not workspace.exists


def test_a_schedule_can_be_added_during_a_run(workspace):
    hold = "from anchorrank.storage import Workspace as W\nwith W(input()).writing(): input('.')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-P", "-c", hold], **pipes) as writer:
        writer.stdin.write(f"{workspace.path}\n".encode())
        assert writer.stdout.read(1) == b"."
        add_schedule(workspace, "nightly", Job("a.test"), every="1d")
        writer.stdin.write(b"\n")
    assert [each.name for each in list_schedules(workspace)] == ["nightly"]


def test_the_database_is_stored_without_its_password(workspace, postgres_url, caplog):
    add_schedule(Workspace(workspace.path, postgres_url), "nightly", Job("a.test"), every="1d")
    login, _, place = postgres_url.rpartition("@")
    assert list_schedules(workspace)[0].db == f"{login.rpartition(':')[0]}@{place}"
    assert "PGPASSWORD" in caplog.text


def test_a_notification_url_is_stored_apart_for_its_owner_only(schedule, workspace):
    secret = workspace.path / "schedules" / "nightly.notify"
    for token in ("old-s3cret", "new-s3cret"):
        url = f"https://hooks.test/{token}"
        printed = schedule("add", "nightly", "a.test", "--every", "1d", "--notify", url)
    assert (secret.read_text().strip(), secret.stat().st_mode & 0o777) == (url, 0o600)
    listed = schedule("list", "--format", "json").out
    assert list(json.loads(listed)[0].items())[-2:] == [("keep", None), ("notify", "https://***")]
    assert "s3cret" not in f"{printed}{listed}{secret.with_suffix('.json').read_text()}"
    schedule("remove", "nightly")
    assert list(secret.parent.iterdir()) == []


def test_keep_warns_about_runs_that_the_schedule_did_not_make(schedule, workspace):
    for links in ("a>b", "b>c"):
        rank_links(workspace, links)
    assert "remove at least 1 " in schedule("add", "a", "a.test", "--every", "1d", "--keep", 1).err
    assert "keeps its last 5" in schedule("add", "b", "b.test", "--every", "1d", "--keep", 5).err


def test_a_folder_of_html_and_a_period_can_be_scheduled(schedule, workspace, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "index.html").write_text('<a href="a.html">a</a>')
    words = ["add", "site", tmp_path / "site", "--every", "1d"]
    assert "--base-url" in schedule(*words, status=1).err
    schedule(*words, "--base-url", "https://a.test/", "--since", 2011, "--per", "month")
    job = list_schedules(workspace)[0].job
    assert (job.snapshot.base_url, job.snapshot.since, job.per) == (
        "https://a.test/",
        "2011",
        "month",
    )


def test_an_sqlite_file_is_the_same_one_at_night(schedule, workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, file in {"beside": "a.db", "inside": "workspace/b.db"}.items():
        schedule("add", name, "a.test", "--every", "1d", "--db", f"sqlite:///{file}")
    kept = [each.db for each in list_schedules(workspace)]
    assert kept == [f"sqlite:///{tmp_path}/a.db", "sqlite:///b.db"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1, "added": "2026-01-01T00:00:00Z", "cron": "x", "job": {}}', "damaged"),
        (
            '{"format": 1, "added": "2026-01-01T00:00:00Z", "cron": "0 0 */31 * 0#5", "job": {}}',
            "damaged",
        ),
        ('{"format": 2}', "newer version"),
    ],
)
def test_an_unreadable_schedule_hides_no_other_and_can_be_removed(
    text, message, schedule, workspace
):
    schedule("add", "good", "a.test", "--every", "1d")
    (workspace.path / "schedules" / "bad.json").write_text(text)
    listed = schedule("list")
    assert "good" in listed.out
    assert message in listed.err
    schedule("remove", "bad")
    assert message not in schedule("list").err


def test_adding_again_a_schedule_that_stored_its_default_tensor_level_changes_nothing(workspace):
    stored = Job("a.test", rank=RankOptions(damping=0.5, tensor_level="host"))
    first = add_schedule(workspace, "nightly", stored, every="1d")
    again = Job("a.test", rank=RankOptions(damping=0.5))
    assert add_schedule(workspace, "nightly", again, every="1d") == first
