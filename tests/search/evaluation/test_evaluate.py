import ir_measures
import numpy as np
import pytest
from ir_measures import AP, RR, nDCG
from scipy.stats import ttest_rel

from anchorrank.errors import InputError, NotFoundError
from anchorrank.pipeline import RankOptions, rank
from anchorrank.search import MethodOptions, evaluate
from anchorrank.search.evaluation.measures import paired_p_value

MEASURES = {"ndcg_at_10": nDCG @ 10, "map": AP, "mrr_at_10": RR @ 10}


@pytest.fixture
def files(tmp_path):
    def write(queries, qrels):
        (tmp_path / "queries.tsv").write_text(queries)
        (tmp_path / "qrels.txt").write_text(qrels)
        return tmp_path / "queries.tsv", tmp_path / "qrels.txt"

    return write


def per_query(measure, qrels, run):
    found = ir_measures.iter_calc(
        [measure], ir_measures.read_trec_qrels(str(qrels)), ir_measures.read_trec_run(str(run))
    )
    return [value for _, value in sorted((metric.query_id, metric.value) for metric in found)]


@pytest.mark.slow
def test_every_method_agrees_with_ir_measures_on_its_run(demo, demo_workspace, files, tmp_path):
    texts = ["jaguar", "guitar pickups", "sourdough bread", "saturn rings", "the", "classic car"]
    random = np.random.default_rng(0)
    lines = ["4 0 http://bigcats.test/ 1", "0 0 http://absent.test/ 2", "5 0 http://spares.test/ 0"]
    for number, text in enumerate(texts[:4]):
        results = demo.search(text, n=25).results
        lines += [f"{number} 0 {result.url} {random.integers(-1, 4)}" for result in results[::2]]
    queries, qrels = files("\n".join(map("{}\t{}".format, range(6), texts)), "\n".join(lines))

    evaluations = evaluate(demo_workspace, queries, qrels, runs=tmp_path / "runs")

    assert [found.method for found in evaluations] == [method.name for method in demo.methods()]
    for name, measure in MEASURES.items():
        baseline = per_query(measure, qrels, tmp_path / "runs" / "text.txt")
        for found in evaluations:
            values = per_query(measure, qrels, tmp_path / "runs" / f"{found.method}.txt")
            assert getattr(found, name) == pytest.approx(np.mean(values)), found.method
            if values != baseline:
                expected = ttest_rel(values, baseline).pvalue
                assert getattr(found, f"p_{name}") == pytest.approx(expected)


def test_a_judged_url_counts_for_the_node_it_folded_into(workspace, searcher_of, files, tmp_path):
    pages = dict.fromkeys(["http://a.test/", "http://a.test/index.html"], "comet")
    searcher_of(
        {**pages, "http://b.test/": "moon"}, redirects={"http://old.test/": "http://b.test/"}
    )
    queries, qrels = files(
        "1\tcomet\n2\tmoon\n",
        "1 0 http://a.test/ 1\n1 0 http://a.test/index.html 1\n2 0 http://old.test/ 1\n",
    )
    (text,) = evaluate(workspace, queries, qrels, by=["text"], runs=tmp_path)
    assert (text.ndcg_at_10, text.map, text.mrr_at_10, text.p_map) == (1, 1, 1, None)
    assert per_query(AP, qrels, tmp_path / "text.txt") == [1, 1]


def test_unmatched_queries_and_judgments_cause_warnings(demo_workspace, files, caplog):
    paths = files(
        "1\tjaguar\nlonely\tcat\n",
        "1 0 http://bigcats.test/ 1\n1 0 http://absent.test/ 1\norphan 0 http://bigcats.test/ 1\n",
    )
    assert evaluate(demo_workspace, *paths, by=["text"])[0].queries == 1
    assert all(name in caplog.text for name in ("lonely", "orphan", "absent.test"))


@pytest.mark.parametrize(
    ("qrels", "cause"),
    [
        ("2 0 http://bigcats.test/ 1", "no query has a judgment"),
        ("1 0 D17 1", "none of the judged"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(demo_workspace, files, qrels, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(demo_workspace, *files("1\tjaguar", qrels))


def test_the_paired_test_is_finite_when_nothing_varies():
    assert paired_p_value(np.ones(3), np.ones(3)) == 1
    assert paired_p_value(np.ones(3), np.zeros(3)) == 0
    assert paired_p_value(np.ones(1), np.zeros(1)) is None


@pytest.mark.parametrize(
    "url", ["https://www.redlist.test", "redlist.test/index.html", "http://redlist.test/?utm_id=1"]
)
def test_a_judgment_may_use_any_spelling_of_a_page(demo_workspace, files, url):
    paths = files("1\tthreatened species\n", f"1 0 {url} 1\n")
    assert evaluate(demo_workspace, *paths, by=["default"])[0].mrr_at_10 == 1


def test_spelling_is_corrected_but_operators_are_not_read(demo_workspace, files):
    paths = files('1\t-threatneed "speceis"\n', "1 0 http://redlist.test/ 1\n")
    assert evaluate(demo_workspace, *paths, by=["default"])[0].mrr_at_10 == 1
    literal = MethodOptions(literal=True)
    assert evaluate(demo_workspace, *paths, literal, by=["default"])[0].mrr_at_10 == 0


def test_link_filters_are_compared_side_by_side(workspace, tea_farm, files, tmp_path):
    paths = files("1\ttea\n", "1 0 http://leaf.test/ 1\n")
    rows = evaluate(
        workspace, *paths, by=["salsa"], links=["all", "inter-domain"], runs=tmp_path / "runs"
    )
    assert [(row.method, row.links) for row in rows] == [
        (method, links) for method in ("salsa", "text") for links in ("all", "inter-domain")
    ]
    assert [row.mrr_at_10 for row in rows[:2]] == [0.5, 1]
    assert per_query(RR @ 10, paths[1], tmp_path / "runs" / "salsa.all.txt") == [0.5]


def test_a_score_that_is_not_stored_for_a_filter_is_left_out_unless_named(
    workspace, tea_farm, files, caplog
):
    rank(workspace, RankOptions(ranker=("pagerank",), level=("page",)))
    paths, links = files("1\ttea\n", "1 0 http://leaf.test/ 1\n"), ["all", "inter-domain"]
    rows = evaluate(workspace, *paths, links=links)
    assert [row.links for row in rows if row.method == "pagerank"] == ["all"]
    assert "pagerank (inter-domain)" in caplog.text
    with pytest.raises(NotFoundError, match="inter-domain"):
        evaluate(workspace, *paths, by=["pagerank"], links=links)
