from dataclasses import astuple

import pytest
from scipy.stats import kendalltau
from support.rankings import rank_links

from anchorrank.errors import NotFoundError
from anchorrank.pipeline import RankOptions, diff, rank, register_ranker
from anchorrank.pipeline.runs import registry

BEFORE = "a>x b>x c>x a>y b>y a>gone"
AFTER = "a>x a>y b>y c>y new>y a>new b>new"


def test_a_diff_names_what_moved_and_which_links_changed(either):
    for links in (BEFORE, AFTER):
        rank_links(either, links, ranker="degree")
    changes = diff(either, by="indegree", top=2)
    assert (changes.before, changes.after, changes.overlap) == (1, 2, 0.5)
    assert list(map(astuple, changes.rose)) == [("y", 2, 1, 2, 4)]
    assert list(map(astuple, changes.fell)) == [("x", 1, 3, 3, 1)]
    assert list(map(astuple, changes.appeared)) == [("new", None, 2, None, 2)]
    assert list(map(astuple, changes.vanished)) == [("gone", 3, None, 1, None)]
    before, after = (set(links.split()) for links in (BEFORE, AFTER))
    assert {f"{link.source}>{link.target}" for link in changes.links_won} == after - before
    assert {f"{link.source}>{link.target}" for link in changes.links_lost} == before - after
    assert changes.kendall_tau == pytest.approx(kendalltau([3, 2, 0, 0, 0], [1, 4, 0, 0, 0])[0])


def test_lists_are_cut_to_their_most_important_entries_and_counted_in_full(workspace):
    for links in (BEFORE, "p>q", AFTER):
        rank_links(workspace, links, ranker="degree")
    changes = diff(workspace, 1, 3, by="indegree", n=1)
    assert (changes.counts["links_won"], list(map(astuple, changes.links_won))) == (
        4,
        [("new", "y")],
    )


def test_runs_without_a_common_node_do_not_agree(workspace):
    for links in ("a>b", "x>y"):
        rank_links(workspace, links)
    changes = diff(workspace)
    assert (changes.overlap, changes.kendall_tau, changes.counts["vanished"]) == (0, 0, 2)


def test_rounding_noise_among_tied_nodes_is_no_change(workspace, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    nights = iter([[1, 0.5 + 1e-12, 0.5], [1, 0.5, 0.5 + 1e-12]])
    register_ranker(lambda _: next(nights), name="noisy")
    rank_links(workspace, "a>b b>c", ranker="noisy")
    rank(workspace, RankOptions(ranker="noisy"))
    changes = diff(workspace, by="noisy")
    assert (any(changes.counts.values()), changes.kendall_tau) == (False, pytest.approx(1))


def test_a_run_without_the_score_is_passed_over(workspace):
    rank_links(workspace, "a>b")
    with pytest.raises(NotFoundError, match="no run before run 1 has pagerank"):
        diff(workspace)
    with pytest.raises(NotFoundError, match="run 1 is itself the latest"):
        diff(workspace, 1)
    rank_links(workspace, "a>b", ranker="degree")
    rank_links(workspace, "b>a")
    assert (diff(workspace).before, diff(workspace).after) == (1, 3)


def test_a_move_counts_by_the_ratio_of_its_ranks(workspace):
    """From 2 to 1 is more than from 7 to 5."""
    for order in ("abcdefg", "bacdgef"):
        votes = [(f"v{n}", node) for place, node in enumerate(order) for n in range(7 - place)]
        rank_links(workspace, votes, ranker="degree")
    assert [move.node for move in diff(workspace, by="indegree").rose] == ["b", "g"]
