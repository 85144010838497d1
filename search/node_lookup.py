"""From what a user typed to a node, or to the names that they may have meant."""

from collections import Counter
from difflib import SequenceMatcher

import numpy as np

from ..crawler.domains import domain_name, host_name
from ..crawler.urls import parse_url
from ..errors import NotFoundError
from ..pipeline.inputs.node_names import spellings
from ..storage.graph_types import Level
from ..storage.snapshot.snapshot import Snapshot
from ..storage.snapshot.url_store import MISSING
from .collection import Collection

_SUGGESTIONS = 5
_LEAST_LIKENESS = 0.6
_BEHIND_THE_BEST = 0.12
_COMPARED = 20_000
_LONGEST = 300


def find_node(collection: Collection, text: str, level: Level | None) -> tuple[Level, int]:
    """The node that ``text`` names, at ``level`` or at the one that the text suggests."""
    snapshot = collection.snapshot
    for tried in [level] if level else _likely_levels(snapshot, text):
        if (node := look_up_node(snapshot, text, tried)) != MISSING:
            return tried, node
    near = "".join(f"\n  {name}" for name in near_misses(collection, text))
    raise NotFoundError(
        f"the snapshot has no {level or 'page or host'} {text!r}.",
        f"Did you mean one of these?{near}" if near else "Look for it with `anchorrank search`.",
    )


def look_up_node(snapshot: Snapshot, text: str, level: Level = "page") -> int:
    """The node of a name, also across redirects, ``https``, ``www.`` and a last slash; or -1."""
    if level == "page":
        nodes = snapshot.find([text, *spellings(text, snapshot.summary.node_kind)])
    else:
        host = _host(snapshot, text)
        nodes = snapshot.names(level).ids([host if level == "host" else domain_name(host)])
    return int(next(iter(nodes[nodes != MISSING]), MISSING))


def near_misses(collection: Collection, text: str) -> list[str]:
    """Compare with the names on the same or a like host, and with those that share its words."""
    snapshot, typed = collection.snapshot, text.strip()[:_LONGEST]
    matches = collection.bm25f.match(Counter(collection.terms(typed)), {"url": 1.0})
    names = collection.names(matches.nodes[matches.best(50)])
    if "host" not in snapshot.summary.levels:
        names += collection.names(np.arange(min(snapshot.size("page"), _COMPARED)))
    elif hosts := _like_hosts(collection, _host(snapshot, typed)):
        if "/" not in typed.rstrip("/").rpartition("://")[2]:
            return hosts
        node = snapshot.names("host").ids(hosts[:1])[0]
        first, end = snapshot.starts("host")[node : node + 2]
        names += collection.names(np.arange(first, min(end, first + _COMPARED)))
    return _closest(typed, names)


def _likely_levels(snapshot: Snapshot, text: str) -> list[Level]:
    if snapshot.summary.node_kind != "url":
        return list(snapshot.summary.levels)
    return ["page"] if "/" in text else ["host"]


def _host(snapshot: Snapshot, text: str) -> str:
    url = parse_url(text if "://" in text else f"http://{text.strip()}")
    return host_name(url or text.rpartition("://")[2], snapshot.summary.keep_www)


def _like_hosts(collection: Collection, host: str) -> list[str]:
    """The same host, or else those that hold its name or are spelled like it."""
    snapshot = collection.snapshot
    if snapshot.names("host").ids([host])[0] != MISSING:
        return [host]
    sizes = np.diff(snapshot.starts("host"))
    largest = collection.names(np.argsort(-sizes, kind="stable")[:_COMPARED], "host")
    holding = [name for name in largest if host and host in name]
    return list(dict.fromkeys([*holding, *_closest(host, largest)]))[:_SUGGESTIONS]


def _closest(typed: str, names: list[str]) -> list[str]:
    """The names most like ``typed``. Shared triples of letters choose the few worth aligning."""
    wanted = typed.lower()
    triples = {wanted[start : start + 3] for start in range(len(wanted) - 2)}

    def overlap(name: str) -> float:
        return sum(map(name.lower().__contains__, triples)) / (len(name) + len(wanted) + 1)

    shortlist = sorted(dict.fromkeys(names), key=overlap, reverse=True)[: 10 * _SUGGESTIONS]
    likeness = {
        name: SequenceMatcher(None, name.lower()[:_LONGEST], wanted, autojunk=False).ratio()
        for name in shortlist
    }
    ranked = sorted(likeness, key=likeness.__getitem__, reverse=True)
    least = max(_LEAST_LIKENESS, max(likeness.values(), default=0) - _BEHIND_THE_BEST)
    return [name for name in ranked if likeness[name] >= least][:_SUGGESTIONS]
