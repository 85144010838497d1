"""``--keep`` and ``--notify``, over several nights of one schedule."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from support.prefect_api import eventually, inline_runner, stored_in_prefect, webhook
from support.rankings import chain_of_pages, import_crawl, sql

from anchorrank.crawler.live.recording.manifests import write_statistics
from anchorrank.flows import Job, add_schedule
from anchorrank.flows.backend.prefect_internals import delete_events
from anchorrank.pipeline import RankOptions, rank
from anchorrank.pipeline.steps.prune import prune_after_scheduled_run

pytestmark = pytest.mark.slow


def test_old_runs_are_removed_everywhere_and_only_bad_nights_are_reported(
    workspace, api, shared_server, table_job, link_table, monkeypatch, caplog
):
    with (
        webhook() as hook,
        inline_runner(workspace, replace(shared_server, is_external=True)) as runner,
    ):
        url = f"{hook.url}/s3cret?token=s3cret"
        add_schedule(workspace, "nightly", table_job, cron="0 0 1 1 *", keep=2, notify=url)
        runner.tick()

        def night():
            flow_run = api.press_run("nightly")
            runner.tick()
            runner.tick()
            return flow_run

        first, second = night(), night()
        assert (hook.received, bool(api.artifacts(first)), bool(api.log(first))) == ([], True, True)
        monkeypatch.setattr("anchorrank.pipeline.steps.rank.reason_to_hold", lambda *_: "a wall.")
        held = night()
        link_table.unlink()
        failed = night()

    assert [run["id"] for run in api.runs()] == [held["id"], failed["id"]]
    assert api.post("/artifacts/filter", artifacts={"flow_run_id": {"any_": [first["id"]]}}) == []
    eventually(lambda: not api.log(first) + api.log(second))
    assert workspace.snapshot_ids() == [2, 3]
    assert sql(workspace, "SELECT DISTINCT run_id FROM score_history ORDER BY 1") == [(1,), (2,)]

    assert [path for path, _ in hook.received] == ["/s3cret?token=s3cret"] * 2
    about_held, about_failed = (json.loads(body) for _, body in hook.received)
    assert about_held["title"].endswith("is held back")
    assert "a wall." in about_held["message"]
    assert about_failed["title"].endswith("failed")
    assert "links.csv does not exist" in about_failed["message"]
    assert failed["id"] in about_failed["message"]
    assert "token=s3cret" not in stored_in_prefect(shared_server) + caplog.text


def test_a_full_download_ends_a_chain_of_revisits(workspace, shared_server):
    from anchorrank.flows.scheduling.retention import parameters_for

    schedule = add_schedule(workspace, "nightly", Job("a.test"), every="1d", keep=2)
    kept, full_downloads = [], []
    for night in range(10):
        job = parameters_for(workspace, schedule, {"job": {"crawl": {"delay": 2}}})["job"]
        if job["crawl"] == {"delay": 2, "conditional": False}:
            full_downloads.append(night)
        needs = [] if night in (0, *full_downloads) else [f"n{night - 1}"]
        name = f"n{night}"
        import_crawl(workspace, name, chain_of_pages(2))
        folder = workspace.recordings / name
        write_statistics(folder, {}, name=name, plan="", max_links=9, needs=needs)
        rank(workspace, RankOptions(ranker="degree", level="page", links="all"))
        prune_after_scheduled_run(workspace, keep=2)
        kept.append(len(list(workspace.recordings.iterdir())))
    assert full_downloads == [4, 8]
    assert kept == [1, 2, 3, 4, 5, 2, 3, 4, 5, 2]


def test_old_events_are_deleted_from_the_workspaces_own_server(api, shared_server):
    def resources():
        wanted = {"occurred": {"since": "2001-01-01T00:00:00Z"}, "event": {"name": ["night"]}}
        found = api.post("/events/filter", filter=wanted)["events"]
        return [event["resource"]["prefect.resource.id"] for event in found]

    now = datetime.now(UTC)
    moments = {"old": now - timedelta(hours=2), "new": now - timedelta(hours=1)}
    api.send_events(
        {"event": "night", "occurred": str(moment), "resource": {"prefect.resource.id": name}}
        for name, moment in moments.items()
    )
    eventually(lambda: len(resources()) == 2)
    delete_events(shared_server.home / "prefect.db", before=moments["new"])
    assert resources() == ["new"]
