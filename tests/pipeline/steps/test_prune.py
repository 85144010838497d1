import json
import os
import shutil
import subprocess
import sys

import pytest
from support.rankings import chain_of_pages, import_crawl, import_links, rank_links, scores_of, sql

from anchorrank.crawler.live.recording.manifests import MANIFEST, UNFINISHED, write_statistics
from anchorrank.errors import NotFoundError, UsageError
from anchorrank.pipeline import RankOptions, prune, rank
from anchorrank.pipeline.steps.prune import prune_after_scheduled_run
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

# In a mount namespace of its own, this copies a workspace to a small disk, fills the disk, prunes
# the workspace, and copies it back.
ON_A_FULL_DISK = """
mount -t tmpfs -o size=16m none disk || exit 77
mv workspace disk/
cat /dev/zero >disk/filler 2>/dev/null
"$0" -m anchorrank prune --keep 1 -w disk/workspace && cp -r disk/workspace .
"""


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_dir())


def crawl_and_rank(workspace, night, needs=(), pages=4):
    import_crawl(workspace, night, chain_of_pages(pages))
    write_statistics(
        workspace.recordings / night, {}, name=night, plan="", max_links=9, needs=needs
    )
    rank(workspace, RankOptions(ranker="pagerank"))


def test_the_last_runs_are_kept_and_the_others_are_removed_completely(either):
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


def test_a_dry_run_reports_the_same_and_removes_nothing(workspace):
    for night in ("mon", "tue"):
        crawl_and_rank(workspace, night)
    files = set(workspace.path.rglob("*"))
    planned = prune(workspace, keep=1, dry_run=True)
    assert set(workspace.path.rglob("*")) == files
    sizes = {path: path.stat().st_size for path in files if path.is_file()}
    done = prune(workspace, keep=1)
    assert planned.recordings == done.recordings == ["mon"]
    assert planned.bytes == sum(size for path, size in sizes.items() if not path.exists())


def test_an_interrupted_crawl_is_removed_only_when_it_is_abandoned(workspace):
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


def test_a_recording_is_kept_while_a_kept_one_refers_to_it(workspace):
    for night, needs in {"n1": [], "n2": [], "n3": ["n1"], "n4": ["n3"]}.items():
        crawl_and_rank(workspace, night, needs)
    assert prune(workspace, keep=1).recordings == ["n2"]
    assert names(workspace.recordings) == ["n1", "n3", "n4"]
    crawl_and_rank(workspace, "n5")
    prune(workspace, keep=1)
    assert names(workspace.recordings) == ["n5"]


def test_a_recording_is_kept_while_an_interrupted_crawl_may_refer_to_it(workspace):
    for night in ("n1", "n2", "n3"):
        crawl_and_rank(workspace, night)
    (crawl := workspace.path / UNFINISHED / "n4").mkdir(parents=True)
    (crawl / MANIFEST).write_text(json.dumps({"needs": ["n1"]}))
    assert prune(workspace, keep=1).recordings == ["n2"]


def test_a_recording_without_a_snapshot_is_kept(workspace):
    for night in ("n1", "n2"):
        crawl_and_rank(workspace, night)
    (workspace.recordings / "n0").mkdir()
    prune(workspace, keep=1)
    assert names(workspace.recordings) == ["n0", "n2"]


def test_the_latest_ranking_survives_consecutive_outages(workspace):
    for night, pages in {"n1": 9, "n2": 9, "n3": 1, "n4": 1}.items():
        crawl_and_rank(workspace, night, pages=pages)
    assert prune(workspace, keep=1).runs == [1, 3]
    assert len(scores_of(workspace)) == 10


def test_a_run_is_kept_while_it_has_the_latest_of_some_score(workspace):
    rank_links(workspace, "a>b", ranker=("pagerank", "degree"))
    for _ in range(2):
        rank(workspace, RankOptions(ranker="pagerank"))
    assert prune(workspace, keep=1).runs == [2]


def test_snapshots_that_are_unranked_or_ranked_into_another_database_are_kept(workspace, tmp_path):
    elsewhere = Workspace(workspace.path, f"sqlite:///{tmp_path}/other.db")
    rank_links(elsewhere, "a>b")
    for links in ("b>c", "c>d"):
        rank_links(workspace, links)
    import_links(workspace, "d>e")
    prune(workspace, keep=1)
    assert (names(workspace.runs), names(workspace.snapshots)) == (["1", "3"], ["1", "3", "4"])


def test_bad_arguments_create_no_workspace(workspace):
    with pytest.raises(UsageError, match="--keep is 0"):
        prune(workspace, keep=0)
    with pytest.raises(NotFoundError, match="no workspace"):
        prune(workspace)
    assert not workspace.path.exists()


def test_after_a_scheduled_run_the_leaders_of_removed_runs_stay_in_the_history(either):
    for links in ("a>b c>b", "a>c b>c", "b>a c>a"):
        rank_links(either, links)
        prune_after_scheduled_run(either, keep=1)
    assert names(either.runs) == names(either.snapshots) == ["3"]
    leaders = "SELECT run_id, node FROM score_history WHERE rank = 1 ORDER BY run_id"
    assert sql(either, leaders) == [(1, "b"), (2, "c"), (3, "a")]


def test_a_full_disk_can_be_pruned(workspace, tmp_path):
    for night in range(3):
        rank_links(workspace, [(f"{night}-{n}", f"{night}-{n // 2}") for n in range(1, 5000)])
    scores = scores_of(workspace)
    (tmp_path / "disk").mkdir()
    namespace = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*namespace, "true"]).returncode:
        pytest.skip("needs a mount namespace")
    command = [*namespace, "sh", "-c", ON_A_FULL_DISK, sys.executable]
    pruned = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    if pruned.returncode == 77:
        pytest.skip("needs to mount a tmpfs")

    assert pruned.returncode == 0, pruned.stderr
    assert names(workspace.runs) == names(workspace.snapshots) == ["3"]
    assert sql(workspace, "SELECT DISTINCT run_id FROM score_history") == [(3,)]
    assert scores_of(workspace) == scores
