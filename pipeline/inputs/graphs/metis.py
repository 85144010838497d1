"""METIS graphs: a line of counts, and then the neighbours of node 1, node 2 and so on.

Nothing marks the format, and its lines look like edges, so the whole file is checked first.
"""

import re
from collections.abc import Iterator

from ..files.text_decoding import TextFile
from .graph import Item, declared_nodes, is_integer

_HEADER = re.compile(
    r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(0*[01]{1,3})(?:\s+([0-9]{1,3}))?)?", re.ASCII
)


class _NotMetisError(Exception):
    pass


def is_metis(file: TextFile) -> bool:
    """Whether the lines list each edge from both of its ends, and agree with the counts."""
    nodes = entries = imbalance = 0
    widths = set()
    try:
        header = _header(file)[1]
        for node, neighbours, _ in _adjacency(file):
            nodes, entries = node, entries + len(neighbours)
            imbalance += sum(hash((node, other)) - hash((other, node)) for other in neighbours)
            widths.add(len(neighbours))
    except _NotMetisError:
        return False
    has_counts = entries == 2 * int(header[2]) or (nodes == int(header[1]) and len(widths) > 1)
    return entries > 0 and imbalance == 0 and has_counts


def parse_metis(file: TextFile) -> Iterator[Item]:
    line, header = _header(file)
    size = declared_nodes(file, line, header[1])
    yield "graph", {"directed": "false"}
    yield from (("node", {"id": str(number)}) for number in range(1, size + 1))
    for node, neighbours, weights in _adjacency(file):
        for at, other in enumerate(neighbours):
            if node < other:
                weight = {"weight": weights[at]} if weights else {}
                yield "edge", {"source": str(node), "target": str(other), **weight}


def _header(file: TextFile) -> tuple[int, re.Match[str]]:
    line, text = next(((n, text) for n, text in file.lines() if text[:1] not in "%#"), (0, ""))
    if header := _HEADER.fullmatch(text):
        return line, header
    raise _NotMetisError


def _adjacency(file: TextFile) -> Iterator[tuple[int, list[int], list[str]]]:
    """Each node, its neighbours and the weights of its edges. An empty line is a node too."""
    first_line, header = _header(file)
    size, code = int(header[1]), (header[3] or "").zfill(3)[-3:]
    has_size, has_node_weights, has_weights = (digit == "1" for digit in code)
    skipped = has_size + has_node_weights * int(header[4] or 1)
    lines = (text for line, text in file.lines() if line > first_line)
    for node, text in enumerate((text for text in lines if not text.startswith(("%", "#"))), 1):
        if node > size and not text:
            continue
        words = text.split()[skipped:]
        if node > size or not all(map(is_integer, words)) or (has_weights and len(words) % 2):
            raise _NotMetisError
        neighbours = list(map(int, words[:: 1 + has_weights]))
        if any(not 1 <= other <= size or other == node for other in neighbours):
            raise _NotMetisError
        yield node, neighbours, words[1::2] if has_weights else []
