"""Text files that have lines for nodes and lines for edges.

Kleinberg's link data marks them with ``n`` and ``e``, and DIMACS with ``p``, ``e`` and ``a``. The
Trivial Graph Format and some published crawls list numbered nodes first, and then the edges.
"""

import re
from collections.abc import Iterator
from itertools import islice

from ....errors import InputError
from ..files.text_decoding import TextFile
from ..tables.columns import is_number
from .graph import Item, declared_nodes, is_integer, malformed

_TAGGED_LINE = re.compile(
    r"[nv][ \t]+\d+(?:[ \t].*)?|[ea](?:[ \t]+\d+){2}(?:[ \t].*)?|p[ \t]+\w+(?:[ \t]+\d+){2}",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"[#%]|c(?:\s|$)|$")
_NUMBERED_NODE = re.compile(r"(\d{1,18})[ \t]+(?![\d\s.+-]*$)(.+)")
_NUMBERED_EDGE = re.compile(r"(\d+)[ \t]+(\d+)(?:[ \t]+(.*))?")
_URL_AND_TITLE = re.compile(r'"?(https?://[^\s"]++)"?\s++(.+)')
_COUNTS = re.compile(r"(\d{1,18})[ \t]+(\d{1,18})")
_SAMPLE_LINES = 1000


def has_tagged_lines(sample: str) -> bool:
    lines = (line.strip() for line in sample.split("\n"))
    data = list(islice((line for line in lines if not _COMMENT.match(line)), _SAMPLE_LINES))
    # A title or a line of counts may come first.
    data = data[len(data) > 2 and not _TAGGED_LINE.fullmatch(data[0]) :]
    tagged = [line.lower().split() for line in data if _TAGGED_LINE.fullmatch(line)]
    # "a 1 2" alone could be a link from "a", and "n 5" a link from "n".
    is_certain = any(words[0] in "ep" or len(words) > 2 + (words[0] == "a") for words in tagged)
    is_certain |= len(tagged) > 1 and all(words[0] == "a" for words in tagged)
    return is_certain and len(tagged) >= 0.9 * len(data)


def parse_tagged_lines(file: TextFile) -> Iterator[Item]:
    problem: list[str] = []
    lines = ((line, text) for line, text in file.lines() if not _COMMENT.match(text))
    for count, (line, text) in enumerate(lines):
        if not count and not re.match(r"(?i)[nveap]\s", text):
            continue
        tag, *words = text.split(None, 2 if text[0] in "nvNV" else 3)
        if not _TAGGED_LINE.fullmatch(text) or (problem and tag in "pP"):
            raise malformed(file, line, 'a node ("n 1 NAME") or an edge ("e 1 2")')
        if tag in "pP":
            problem = words
            size = declared_nodes(file, line, words[1])
            yield from (("node", {"id": str(number)}) for number in range(1, size + 1))
        elif tag in "eaEA":
            # DIMACS calls undirected links edges, and directed links arcs.
            is_undirected = bool(problem) and tag in "eE"
            yield "edge", _edge(*words) | {"directed": "false" if is_undirected else "true"}
        elif not problem:
            yield "node", _node(*words)


def has_numbered_sections(sample: str) -> bool:
    """Whether numbered nodes come first, after two counts or before numbered edges."""
    lines = [
        line for line in map(str.strip, sample.split("\n")) if line == "#" or line[:1] not in "#%"
    ]
    counts = _COUNTS.fullmatch(lines[0]) if lines else None
    ids: set[str] = set()
    looks_like_edges = True
    for text in lines[bool(counts) :]:
        if not (node := _NUMBERED_NODE.fullmatch(text)):
            edge = _NUMBERED_EDGE.fullmatch(text)
            is_edge = text == "#" or (edge is not None and edge[1] in ids)
            return len(ids) > 1 and is_edge and lines[-1] != "#" and not looks_like_edges
        if int(node[1]) - len(ids) not in (0, 1):
            return False
        ids.add(node[1])
        # "1 2 some words" is an edge with an anchor.
        looks_like_edges &= _NUMBERED_EDGE.fullmatch(text) is not None
    return len(ids) > 1 and counts is not None and not looks_like_edges


def parse_numbered_sections(file: TextFile) -> Iterator[Item]:
    ids: set[str] = set()
    has_edges = False
    for line, text in file.lines():
        if text[:1] in "#%" or (not ids and _COUNTS.fullmatch(text)):
            has_edges |= text == "#" and bool(ids)
            continue
        edge = _NUMBERED_EDGE.fullmatch(text)
        number, *label = text.split(None, 1)
        if edge and number in ids and edge[2] in ids:
            has_edges = True
            yield "edge", _edge(edge[1], edge[2], edge[3] or "")
        elif has_edges or not is_integer(number):
            raise malformed(file, line, "the numbers of two nodes that are listed above")
        elif number in ids:
            raise InputError(f"{file}, line {line}: lists node {number} again.", "Remove the line.")
        else:
            ids.add(number)
            yield "node", _node(number, *label)


def _node(number: str, label: str = "") -> dict[str, str]:
    if page := _URL_AND_TITLE.fullmatch(label):
        return {"id": number, "label": page[1], "title": page[2].strip('"')}
    return {"id": number, "label": label.strip('"')}


def _edge(source: str, target: str, rest: str = "") -> dict[str, str]:
    edge = {"source": source, "target": target}
    return edge | {"weight" if is_number(rest) else "label": rest} if rest else edge
