import shutil
from dataclasses import replace

import pytest
from support.snapshots import snapshot_of

from anchorrank.errors import WorkspaceError
from anchorrank.pipeline import capacity

PAGES = {"https://a.test/": '<a href="https://b.test/">b</a>'}


def test_an_import_that_cannot_fit_on_disk_is_refused_before_it_starts(workspace, monkeypatch):
    full = shutil.disk_usage("/")._replace(free=10)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    with pytest.raises(WorkspaceError, match=r"reading the input needs about .* of disk space"):
        snapshot_of(workspace, PAGES)


def test_archives_need_less_disk_space_than_tables_of_their_size(workspace, monkeypatch):
    disk = shutil.disk_usage("/")._replace(free=6 * 10**11)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    capacity.check_capacity_for_reading(workspace, archive_bytes=10**12, table_bytes=0)
    with pytest.raises(WorkspaceError, match=r"about 4,000\.0 GB of disk"):
        capacity.check_capacity_for_reading(workspace, archive_bytes=0, table_bytes=10**12)


@pytest.fixture
def large(workspace, monkeypatch):
    summary = snapshot_of(workspace, PAGES).summary
    monkeypatch.setattr(capacity, "free_memory", lambda: 8 * 10**9)
    return lambda edges: replace(summary, nodes=10**6, edges=edges)


def test_a_ranking_that_may_not_fit_gets_a_warning(workspace, large, caplog):
    capacity.check_capacity_for_ranking(workspace, large(10**8), False, 0)
    assert not caplog.text
    capacity.check_capacity_for_ranking(workspace, large(4 * 10**8), False, 0)
    assert "there is 8.0 GB" in caplog.text


def test_a_ranking_that_cannot_fit_needs_a_cluster(workspace, large):
    with pytest.raises(WorkspaceError, match="--cluster"):
        capacity.check_capacity_for_ranking(workspace, large(10**10), False, 0)
    capacity.check_capacity_for_ranking(workspace, large(10**10), True, 0)


def test_a_billion_links_between_ids_fit_in_16_gb_for_pagerank_alone(
    workspace, large, monkeypatch, caplog
):
    disk = shutil.disk_usage("/")._replace(free=20 * 10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    monkeypatch.setattr(capacity, "free_memory", lambda: 16 * 10**9)
    summary = replace(large(10**9), nodes=10**8, node_kind="id")
    capacity.check_capacity_for_building(workspace, 10**9, 9 * 10**9, 10**8, are_ids=True)
    capacity.check_capacity_for_ranking(workspace, summary, False, 0, only_pagerank=True)
    assert not caplog.text
    with pytest.raises(WorkspaceError, match="Use --ranker pagerank, or a --cluster, or a machine"):
        capacity.check_capacity_for_ranking(workspace, summary, False, 0)
