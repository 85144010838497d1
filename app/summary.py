"""What ``run`` and ``demo`` end with: the leaders, the topics, and what to try next."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..crawler.live.url_records import Outcome
from ..pipeline.results.catalog import list_rankings
from ..pipeline.results.factors import Topic
from ..pipeline.results.highlights import headline, leaders, leading_rankings, main_topics
from ..storage.snapshot.summary import SnapshotSummary, read_summary
from ..storage.sql.address import hide_password
from ..storage.sql.records import Ranking, Run
from ..storage.workspace import Workspace
from .common import Common
from .output import print_heading, print_table
from .terminal import printable

_LEADERS = 5
_TOPICS = 6
_CATEGORIES = 10


def print_summary(run: Run, common: Common, query: str | None = None) -> None:
    """Describe a finished run. ``query`` is a search to suggest."""
    workspace = common.open()
    summary = read_summary(workspace.snapshots / str(run.snapshot_id))
    rankings = list_rankings(workspace, run=run.id)
    leading = _worth_showing(leading_rankings(rankings), summary)
    print_heading(f"{headline(run, summary)}.")
    for note in _notes(run, summary):
        print(printable(note))
    # Beside PageRank, TrustRank shows at a glance who has been gaming it.
    trust = [each for each in rankings if each.score_name == "trustrank" and each not in leading]
    for ranking in [*leading, *_worth_showing(leading_rankings(trust), summary)[-1:]]:
        rows = [
            (each.rank, each.score, each.node)
            for each in leaders(workspace, ranking, _LEADERS).nodes
        ]
        kind = ranking.level if summary.node_kind != "id" else "node"
        _section(f"Best {kind}s by {ranking.score_name}", ["rank", "score", kind], rows)
    found = main_topics(workspace, _TOPICS, run.id, size=5)
    _section("Topics in the anchor text", ["terms", "authorities"], [*map(_topic_row, found)])
    _section("Leaders by category", ["category", "leaders"], _category_rows(workspace, rankings))
    place = f" and {hide_password(workspace.db)}" if workspace.db else ", with SQL in anchorrank.db"
    print(printable(f"\nThe data is in {_short(workspace)}{place}. Try next:"))
    searchable = summary.pages or summary.has_anchors
    terms = (each.term for topic in found for each in topic.terms if each.term.isalpha())
    words = (query or next(terms, "WORDS")) if searchable else None
    suggestions = list(_suggestions(run, common, leading, bool(found), words))
    width = max(len(command) for command, _ in suggestions)
    for command, purpose in suggestions:
        print(printable(f"  {command:{width}}  # {purpose}"))


def _worth_showing(rankings: list[Ranking], summary: SnapshotSummary) -> list[Ranking]:
    """A table of hosts has no pages, and the hosts that a single site links to are all tied."""
    if summary.node_kind == "host":
        return [each for each in rankings if each.level != "page"] or rankings
    if summary.crawled_hosts == 1:
        return [each for each in rankings if each.level == "page"] or rankings
    return rankings


def _notes(run: Run, summary: SnapshotSummary) -> Iterator[str]:
    if run.held:
        yield f"It is held back from the latest ranking: {run.held}"
    if summary.partial:
        yield "A damaged file was read only in part."
    if unreachable := summary.crawl.get("seeds-unreachable"):
        yield f"Seeds that could not be reached: {unreachable:,}."
    if unchanged := summary.crawl.get("pages-unchanged"):
        yield f"Pages unchanged since the last crawl: {unchanged:,}."
    if summary.crawl.get(Outcome.MAX_PAGES):
        yield "The crawl stopped at --max-pages; there is more."
    tophits = [report for report in run.rankers if report.ranker == "tophits"]
    yield from {f"No topics: {report.reason}" for report in tophits if report.status == "skipped"}


def _section(title: str, columns: list[str], rows: Sequence[Sequence[object]]) -> None:
    if rows:
        print()
        print_table(columns, rows, title)


def _topic_row(topic: Topic) -> tuple[str, str]:
    # A factor's tail is noise beside its head.
    terms = [each.term for each in topic.terms if each.score >= topic.terms[0].score / 5]
    nodes = [
        each.node for each in topic.authorities if each.score >= topic.authorities[0].score / 5
    ]
    return " ".join(terms[:4]), ", ".join(nodes[:2])


def _category_rows(workspace: Workspace, rankings: list[Ranking]) -> list[tuple[str, str]]:
    topical = [ranking for ranking in rankings if ranking.topic is not None]
    graphs = {(ranking.level, ranking.links) for ranking in leading_rankings(topical)[:1]}
    shown = [ranking for ranking in topical if (ranking.level, ranking.links) in graphs]
    return [
        (ranking.topic or "", ", ".join(each.node for each in leaders(workspace, ranking, 3).nodes))
        for ranking in shown[:_CATEGORIES]
    ]


def _suggestions(
    run: Run, common: Common, leading: list[Ranking], has_topics: bool, words: str | None
) -> Iterator[tuple[str, str]]:
    if run.held:
        yield common.command("rank", "--force"), "accept this crawl, if the web has really shrunk"
    if leading:
        best = leading[0]
        by = [] if best.score_name == "pagerank" else ["--by", best.score_name]
        level = [] if best.level == "page" else ["--level", best.level]
        yield common.command("top", *by, *level), "more; --by names another score"
    if has_topics:
        yield common.command("topics"), "all topics, with hubs and authorities"
    if words:
        yield common.command("search", words), "search by text and links"
    if run.id > 1 and not run.held:
        yield common.command("diff"), "what changed since the run before"
    yield common.command("serve"), "open the explorer in a browser"


def _short(workspace: Workspace) -> str:
    here = Path.cwd()
    inside = here in workspace.path.parents
    return f"./{workspace.path.relative_to(here)}" if inside else str(workspace.path)
