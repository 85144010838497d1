"""Judged queries that are generated from docweb's pages and from its own queries."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from urllib.parse import quote

import numpy as np

from anchorrank.search.evaluation.trec_files import read_qrels, read_queries

from .docweb import building
from .harness import WORK
from .search_weights import Judged

SWAPS_PER_QUERY = 3
VERSIONS_PER_SITE = 8


def inner_pages(docweb: Judged) -> Judged:
    """Return more queries that follow docweb's recipe for inner pages."""
    found = []
    for site in _sites(docweb):
        pages = building.inner_pages(docweb.folder / "pages" / site["base_url"].split("://")[1])
        found += [
            (f"{site['name']} {title}", [quote(site["base_url"] + page, ":/")])
            for page, title in pages[1:6]
        ]
    return _saved(docweb, "inner", found)


def version_numbers(docweb: Judged) -> Judged:
    """Return queries of a project's name and a dotted number that only one of its titles has."""
    snapshot, found = docweb.workspace.snapshot(), []
    nodes = np.flatnonzero(snapshot.crawled)
    titles = snapshot.pages.titles(nodes).fill_null("").to_pylist()
    pages = list(zip(snapshot.names().names(nodes).to_pylist(), titles, strict=True))
    for site in _sites(docweb):
        numbers = [
            (number, url)
            for url, title in pages
            if url.startswith(site["base_url"])
            for number in sorted(set(re.findall(r"\d+(?:\.\d+)+", title)))
        ]
        counts = Counter(number for number, _ in numbers)
        unique = [(f"{site['name']} {n}", [url]) for n, url in numbers if counts[n] == 1]
        found += unique[:: len(unique) // VERSIONS_PER_SITE + 1]
    return _saved(docweb, "versions", found)


def swapped_letters(docweb: Judged) -> Judged:
    """Return docweb's queries, each several times with two adjacent letters swapped."""
    random, grades, found = np.random.default_rng(0), read_qrels(docweb.qrels), []
    for query, text in [*read_queries(docweb.queries).items()] * SWAPS_PER_QUERY:
        pairs = re.finditer(r"([a-z])(?=(?!\1)[a-z])", text)
        at = random.choice([pair.start() for pair in pairs])
        found.append((text[:at] + text[at + 1] + text[at] + text[at + 2 :], list(grades[query])))
    return _saved(docweb, "swapped", found)


def _sites(docweb: Judged) -> list[dict]:
    return json.loads((docweb.folder / "sites.json").read_text())


def _saved(docweb: Judged, name: str, found: Sequence[tuple[str, Iterable[str]]]) -> Judged:
    judged = replace(docweb, folder=WORK / f"search-queries-{name}")
    judged.folder.mkdir(parents=True, exist_ok=True)
    queries = (f"{number}\t{text}\n" for number, (text, _) in enumerate(found))
    qrels = (f"{number} 0 {url} 1\n" for number, (_, urls) in enumerate(found) for url in urls)
    judged.queries.write_text("".join(queries), "utf-8")
    judged.qrels.write_text("".join(qrels), "utf-8")
    return judged
