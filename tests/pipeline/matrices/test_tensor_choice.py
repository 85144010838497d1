import pytest
from support.snapshots import snapshot_of
from support.warcs import response, write_warc

from anchorrank.pipeline import RankOptions, import_files, rank, topics
from anchorrank.pipeline.matrices import tensor_choice
from anchorrank.pipeline.results.factors import topics_are_anecdotal
from anchorrank.pipeline.runs.stored_inputs import run_tensor

pytestmark = pytest.mark.slow

WORDS = ["owls", "kilns", "tea", "maps", "bread", "ships", "clocks", "bees", "ferns", "lamps"]


def web(hub, authority, hubs=6):
    """Each hub links to a third of the authorities, so that no link is part of a template."""
    return {
        hub.format(n): f"<p>Hub {n}"
        + "".join(f'<a href="{authority.format(w)}">{w}</a>' for w in WORDS[n % 3 :: 3])
        for n in range(3 * hubs)
    }


def decompose(workspace, pages, **options):
    snapshot_of(workspace, pages)
    return rank(workspace, RankOptions(ranker="tophits", **options)).rankers[0]


@pytest.mark.parametrize(
    ("hub", "authority", "level", "note"),
    [
        ("http://hub{}.test/", "http://{}.test/", "host", None),
        ("http://hub{}.uni.test/", "http://{}.uni.test/", "host", "links within a domain count"),
        ("http://a.test/hub{}/page", "http://a.test/{}/page", "section", "among sections"),
        ("http://a.test/hub{}", "http://a.test/{}", "page", "among pages"),
    ],
)
def test_the_coarsest_level_with_enough_hubs_is_used(workspace, hub, authority, level, note):
    report = decompose(workspace, web(hub, authority, hubs=2))
    assert (report.level, report.nodes) == (level, workspace.snapshot().size(level))
    assert note in report.note if note else report.note is None
    assert any("owls" in each.node for each in topics(workspace, "owl")[0].authorities)


def test_a_talkative_site_and_a_shared_footer_make_no_topic(workspace):
    footer = '<footer><a href="http://theme.test/">theme</a></footer>'
    pages = {url: html + footer for url, html in web("http://h{}.test/", "http://{}.test/").items()}
    pages["http://talk.test/"] = "".join(
        f'<a href="http://api.test/{n}">str</a>' for n in range(99)
    )
    decompose(workspace, pages)
    assert {term.term for topic in topics(workspace) for term in topic.terms} == set(WORDS)
    rank(workspace, RankOptions(ranker="tophits", tensor="paper", crawled_by="any"))
    assert {"str", "theme"} <= {topic.terms[0].term for topic in topics(workspace) if topic.terms}


def test_a_level_that_was_asked_for_is_kept(workspace):
    pages = web("http://a.test/hub{}", "http://a.test/{}", hubs=2)
    report = decompose(workspace, pages, tensor_level="host")
    assert (report.status, report.level) == ("skipped", "host")
    assert "Try --tensor-level page" in report.reason


def test_a_very_large_site_gets_a_tensor_of_pages_only_on_request(workspace, monkeypatch):
    monkeypatch.setattr(tensor_choice, "_MAX_LINKS_FOR_PAGES", 5)
    report = decompose(workspace, web("http://a.test/hub{}", "http://a.test/{}", hubs=2))
    assert "Try --tensor-level page" in report.reason
    assert not rank(workspace, RankOptions(ranker="tophits", tensor_level="page")).skipped


def test_plain_ids_with_anchors_get_topics(workspace, tmp_path):
    (tmp_path / "t.csv").write_text("source,target,anchor\na,x,owls\nb,x,owls\n")
    import_files(workspace, tmp_path / "t.csv")
    rank(workspace, RankOptions(ranker="tophits"))
    assert [topic.authorities[0].node for topic in topics(workspace, "owl")] == ["x"]


def test_a_dead_page_is_no_authority(workspace, tmp_path):
    pages = web("http://a.test/hub{}", "http://a.test/{}", hubs=2)
    gone = response("http://a.test/owls", "Not found", status=404)
    import_files(workspace, write_warc(tmp_path / "web.warc", pages, records=[gone]))
    rank(workspace, RankOptions(ranker="tophits"))
    assert {term.term for topic in topics(workspace) for term in topic.terms} == {*WORDS} - {"owls"}
    assert not topics_are_anecdotal(workspace)


def test_a_tiny_site_without_agreement_has_only_anecdotal_topics_of_pages(workspace):
    pages = {
        "http://a.test/": '<a href="/shop/mugs">mugs</a> <a href="/shop/pots">pots</a>',
        "http://a.test/shop/mugs": '<a href="/blog/glaze">glaze</a>',
        "http://a.test/blog/glaze": '<a href="/shop/kilns">kilns</a>',
    }
    assert decompose(workspace, pages).level == "page"
    assert topics_are_anecdotal(workspace)


@pytest.mark.parametrize(
    ("usual", "other", "shown"),
    [
        ("PyPI", "PyPy", "pypy"),
        ("university", "universe", "universe"),
        ("organs", "organic", "organic"),
        ("university", "universe university", "university"),
        ("libraries", "library", "libraries"),
        ("running", "runs", "running"),
        ("classes", "class", "classes"),
        ("caching", "cache", "caching"),
    ],
)
def test_a_word_is_not_shown_as_another_word_of_its_stem(workspace, usual, other, shown):
    links = [("a", usual)] * 3 + [("b", other)] * 2
    pages = {
        f"http://h{n}.test/": f'<a href="http://{target}.test/">{anchor}</a>'
        for n, (target, anchor) in enumerate(links)
    }
    decompose(workspace, pages)
    labels = {t.authorities[0].node: t.terms[0].term for t in topics(workspace, other)}
    assert labels == {"a.test": usual.lower(), "b.test": shown}
    assert set(run_tensor(workspace, workspace.snapshot()).terms) == set(labels.values())
    rank(workspace, RankOptions(ranker="tophits", tensor="paper", crawled_by="any"))
    assert run_tensor(workspace, workspace.snapshot()).terms == [usual.lower()]
