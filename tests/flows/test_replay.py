"""A recording gives what its crawl gave, without a network."""

import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from support.contents import edges_of, fingerprints_of
from support.small_web import CATEGORIES

from anchorrank.flows import Job, run
from anchorrank.pipeline import top, topics
from anchorrank.pipeline.results.catalog import list_rankings
from anchorrank.pipeline.results.vectors import read_vector
from anchorrank.pipeline.runs.options import RankOptions
from anchorrank.storage import Workspace

pytestmark = pytest.mark.slow

DATA = Path(__file__).parent / "data"


@pytest.fixture
def every_ranker(tmp_path):
    (tmp_path / "topics.csv").write_text(CATEGORIES)
    (tmp_path / "trusted.txt").write_text("http://guide.test/\n")
    return RankOptions(topics=tmp_path / "topics.csv", trusted=tmp_path / "trusted.txt", factors=3)


def vectors_of(workspace):
    return {
        " ".join(filter(None, [each.score_name, each.level, each.links, each.topic])): read_vector(
            workspace, each
        )
        for each in list_rankings(workspace)
    }


def test_a_crawls_own_recording_gives_the_same_snapshot_and_scores(
    workspace, api, web, crawl_job, every_ranker, tmp_path
):
    run(workspace, replace(crawl_job, rank=every_ranker))
    web.log.clear()
    replayed = Workspace(tmp_path / "replayed")
    run(replayed, Job(workspace.recordings, rank=every_ranker))

    assert web.log == []
    live, again = (fingerprints_of(each.snapshot()) for each in (workspace, replayed))
    live["snapshot.json"]["recordings"] = []
    assert again == live
    np.testing.assert_equal(vectors_of(replayed), vectors_of(workspace))
    assert topics(replayed) == topics(workspace)


def test_a_committed_recording_pins_the_results_of_the_whole_flow(workspace, api, every_ranker):
    finished = run(workspace, Job(DATA / "recording", rank=replace(every_ranker, tensor="paper")))
    pinned = json.loads((DATA / "scores.json").read_text())

    assert (finished.status, finished.skipped) == ("complete", [])
    summary = workspace.snapshot().summary
    assert (summary.pages, summary.links, summary.nodes, summary.hosts) == (7, 15, 9, 5)
    vectors = vectors_of(workspace)
    assert {name.split()[0] for name in vectors.keys() - pinned} == {
        "content-pagerank",
        "topic-affinity",
    }
    for name, scores in pinned.items():
        np.testing.assert_allclose(vectors[name], scores, atol=1e-7, err_msg=name)
    leading = topics(workspace)[0]
    assert (leading.terms[0].term, leading.authorities[0].node) == ("owl", "owls.test")

    # The pinned scores are our own output; this says that they are right as well.
    expected = nx.pagerank(
        nx.DiGraph(list(edges_of(workspace.snapshot()))), tol=1e-13, max_iter=999
    )
    assert {each.node: each.score for each in top(workspace, n=0)} == pytest.approx(expected)
