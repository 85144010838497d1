"""``search``: the best pages for a query."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ...errors import UsageError
from ...search.options import SearchOptions
from ..common import Common, Count, Format, flags
from ..output import print_heading, print_records, print_table
from ..terminal import out, printable

if TYPE_CHECKING:
    from ...search.records import Answer, Result

logger = logging.getLogger(__name__)

_SHOWN_TOPICS = 8


def search(
    *query: Annotated[str, Parameter(required=True, allow_leading_hyphen=True)],
    options: Annotated[SearchOptions, flags("Method")] = SearchOptions(),
    n: Count = 10,
    why: bool = False,
    format: Format = "table",
    common: Common = Common(),
) -> None:
    """Search by text and links.

    Methods: default, text, anchors, topic-pagerank, tophits, hits, weighted-hits,
    salsa, communities, biased-surfer, reputation, reputation-ratio and
    reputation-two-level.

    Example: anchorrank search '"big cat" -car site:example.org'

    Example: anchorrank search jaguar --by topic-pagerank --context "rainforest predator"

    Args:
        query: The words to look for. It may contain "a phrase", -word and site:HOST.
        why: Show the components of each score. JSON output always has them.
    """
    from ...search.searcher import search

    # A hyphen excludes a word, but a mistyped option must not become part of the query.
    if unknown := [word for word in query if re.fullmatch(r"--\w[\w-]*(=.*)?|-[a-z]", word)]:
        raise UsageError(f"there is no option {unknown[0]}.", "See `anchorrank search --help`.")
    answer = search(common.open(), " ".join(word.strip() for word in query), options, n=n)
    for note in answer.notes:
        logger.info("%s", note)
    if format == "table":
        _print_answer(answer, why)
        return
    if answer.topics:
        logger.info("%s", _topic_line(answer))
    print_records(answer.results, ["rank", "url", "title", "score", "snippet", "noindex"], format)


def protect_excluded_words(words: Sequence[str]) -> list[str]:
    """Put a space before each ``-word``, so that the parser does not read it as ``-w ord``.

    ``-n5``, and ``-w`` followed directly by a path or an existing folder, remain options.
    """

    def is_excluded_word(word: str) -> bool:
        is_count = re.fullmatch(r"-n=?-?\d+", word)
        is_workspace = re.fullmatch(r"-w[=.~].*|-w\S*[/\\].*", word) or (
            word.startswith("-w") and Path(word[2:]).is_dir()
        )
        return bool(re.match(r"-[A-Za-z].", word)) and not (is_count or is_workspace)

    return [
        f" {word}" if is_excluded_word(word) and before not in ("-w", "--workspace") else word
        for before, word in zip(["", *words], words, strict=False)
    ]


def _print_answer(answer: "Answer", why: bool) -> None:
    if answer.topics and answer.results:
        print_heading(_topic_line(answer))
        print()
    for sense in answer.communities:
        print_heading(f"Community {sense.community}: {', '.join(sense.terms)}")
        for role, names in (("authorities", sense.authorities), ("hubs", sense.hubs)):
            _print_line(f"{role}: {'  '.join(names[:3])}")
        print()
    for result in answer.results:
        _print_result(result, why)
    if hubs := [(hub.rank, hub.url, hub.score) for hub in answer.hubs]:
        print_table(["rank", "url", "score"], hubs, "Hubs")


def _print_result(result: "Result", why: bool) -> None:
    print_heading(f"{result.rank:>2}. {' '.join((result.title or result.url).split())}")
    facts = [f"{result.score:#.4g}"]
    if why:
        parts = [f"{name} {value:#.3g}" for name, value in result.parts.items() if value]
        facts[0] += f" = {' + '.join(parts)}" if parts else ""
    if result.community is not None:
        facts.append(f"community {result.community}")
    if not result.crawled:
        facts.append("not fetched")
    if result.noindex:
        facts.append("noindex")
    address = f"{result.url}  " if result.title else ""
    _print_line(f"{address}({', '.join(facts)})")
    if result.snippet:
        _print_line(result.snippet, "dim")
    print()


def _print_line(text: str, style: str | None = None) -> None:
    out.print("    " + printable(text.replace("\n", " ")), style=style)


def _topic_line(answer: "Answer") -> str:
    likeliest = list(answer.topics.items())[:_SHOWN_TOPICS]
    return "Topics: " + ", ".join(f"{topic} {share:.1%}" for topic, share in likeliest)
