import json
import os

import pytest
from support.rankings import chain_of_pages, import_crawl, import_links, rank_links, scores_of, sql

from anchorrank.crawler.live.recording.manifests import MANIFEST, UNFINISHED, write_statistics
from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import RankOptions, prune, rank
from anchorrank.storage import Workspace


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_dir())


def crawl_and_rank(workspace, night, needs=(), pages=4):
    import_crawl(workspace, night, chain_of_pages(pages))
    write_statistics(
        workspace.recordings / night, {}, name=night, plan="", max_links=9, needs=needs
    )
    rank(workspace, RankOptions(ranker="pagerank"))


def test_the_last_runs_stay_and_all_else_of_the_others_goes(either):
    for old in "abc":
        rank_links(either, [(f"http://{old}.test/", "http://z.test/")], ranker=())
    scores = scores_of(either)
    pruned = prune(either, keep=1)
    assert (pruned.runs, pruned.snapshots) == ([1, 2], [1, 2])
    assert names(either.runs) == names(either.snapshots) == ["3"]
    assert sql(either, "SELECT DISTINCT run_id FROM score_history") == [(3,)]
    assert sql(either, "SELECT count(*) FROM host_links") == [(1,)]
    assert sql(either, "SELECT count(*) FROM nodes") == [(4,)]
    assert scores_of(either) == scores
    assert rank(either, RankOptions(ranker="pagerank")).id == 4


def test_a_dry_run_says_the_same_and_removes_nothing(workspace):
    for night in ("mon", "tue"):
        crawl_and_rank(workspace, night)
    files = set(workspace.path.rglob("*"))
    planned = prune(workspace, keep=1, dry_run=True)
    assert set(workspace.path.rglob("*")) == files
    sizes = {path: path.stat().st_size for path in files if path.is_file()}
    done = prune(workspace, keep=1)
    assert planned.recordings == done.recordings == ["mon"]
    assert planned.bytes == sum(size for path, size in sizes.items() if not path.exists())


def test_an_interrupted_crawl_goes_only_when_it_is_abandoned(workspace):
    rank_links(workspace, "a>b")
    for name in ("fresh", "old"):
        (workspace.path / UNFINISHED / name).mkdir(parents=True)
        (workspace.path / UNFINISHED / name / "pages").write_bytes(b"12345")
    for path in ("old/pages", "old"):
        os.utime(workspace.path / UNFINISHED / path, (0, 0))
    planned = prune(workspace, dry_run=True)
    assert (planned.crawls, planned.bytes) == (["old"], 5)
    assert prune(workspace).crawls == ["old"]
    assert names(workspace.path / UNFINISHED) == ["fresh"]


def test_a_recording_stays_while_one_that_stays_refers_to_it(workspace):
    for night, needs in {"n1": [], "n2": [], "n3": ["n1"], "n4": ["n3"]}.items():
        crawl_and_rank(workspace, night, needs)
    assert prune(workspace, keep=1).recordings == ["n2"]
    assert names(workspace.recordings) == ["n1", "n3", "n4"]
    crawl_and_rank(workspace, "n5")
    prune(workspace, keep=1)
    assert names(workspace.recordings) == ["n5"]


def test_a_recording_stays_while_an_interrupted_crawl_may_refer_to_it(workspace):
    for night in ("n1", "n2", "n3"):
        crawl_and_rank(workspace, night)
    (crawl := workspace.path / UNFINISHED / "n4").mkdir(parents=True)
    (crawl / MANIFEST).write_text(json.dumps({"needs": ["n1"]}))
    assert prune(workspace, keep=1).recordings == ["n2"]


def test_a_recording_without_a_snapshot_stays(workspace):
    for night in ("n1", "n2"):
        crawl_and_rank(workspace, night)
    (workspace.recordings / "n0").mkdir()
    prune(workspace, keep=1)
    assert names(workspace.recordings) == ["n0", "n2"]


def test_the_latest_ranking_survives_a_row_of_outages(workspace):
    for night, pages in {"n1": 9, "n2": 9, "n3": 1, "n4": 1}.items():
        crawl_and_rank(workspace, night, pages=pages)
    assert prune(workspace, keep=1).runs == [1, 3]
    assert len(scores_of(workspace)) == 10


def test_a_run_stays_while_it_has_the_latest_of_some_score(workspace):
    rank_links(workspace, "a>b", ranker=("pagerank", "degree"))
    for _ in range(2):
        rank(workspace, RankOptions(ranker="pagerank"))
    assert prune(workspace, keep=1).runs == [2]


def test_snapshots_that_are_unranked_or_ranked_into_another_database_stay(workspace, tmp_path):
    elsewhere = Workspace(workspace.path, f"sqlite:///{tmp_path}/other.db")
    rank_links(elsewhere, "a>b")
    for links in ("b>c", "c>d"):
        rank_links(workspace, links)
    import_links(workspace, "d>e")
    prune(workspace, keep=1)
    assert (names(workspace.runs), names(workspace.snapshots)) == (["1", "3"], ["1", "3", "4"])


def test_bad_arguments_make_no_workspace(workspace):
    with pytest.raises(UsageError, match="--keep is 0"):
        prune(workspace, keep=0)
    with pytest.raises(NotFoundError, match="no workspace"):
        prune(workspace)
    assert not workspace.path.exists()
