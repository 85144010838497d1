"""Find the nodes that the entries of a seed list or a directory stand for."""

from collections.abc import Callable, Sequence

import numpy as np

from ...crawler.domains import domain_name, host_name
from ...storage.graph_types import Level
from ...storage.io.arrays import Ids
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ..inputs.node_names import spellings


def match_entries(
    snapshot: Snapshot, entries: Sequence[str], levels: Sequence[Level]
) -> dict[Level, Ids]:
    """Each entry's node at the page level and at ``levels``, or -1.

    An entry matches its page through redirects, and failing that across the scheme, ``www.`` and
    a last slash. Its host and domain are those of that page, or else those of the entry itself.
    """
    names = [spellings(entry, snapshot.summary.node_kind) for entry in entries]
    matches: dict[Level, Ids] = {"page": _first_found(names, snapshot.find)}
    for level in set(levels) - {"page"}:
        matches[level] = _match_sites(snapshot, level, names, matches["page"])
    return matches


def _match_sites(snapshot: Snapshot, level: Level, names: list[list[str]], pages: Ids) -> Ids:
    def site(name: str) -> str:
        host = host_name(name, snapshot.summary.keep_www)
        return host if level == "host" else domain_name(host)

    sites = np.empty(len(names), np.int32)
    known, unknown = pages != MISSING, np.flatnonzero(pages == MISSING)
    sites[known] = snapshot.groups(level)[pages[known]]
    candidates = [list(dict.fromkeys(map(site, names[row]))) for row in unknown]
    sites[unknown] = _first_found(candidates, snapshot.names(level).ids)
    return sites


def _first_found(candidates: list[list[str]], find: Callable[[list[str]], Ids]) -> Ids:
    owners = np.repeat(np.arange(len(candidates)), [len(names) for names in candidates])
    nodes = find([name for names in candidates for name in names])
    matched, first = np.unique(owners[nodes != MISSING], return_index=True)
    found = np.full(len(candidates), MISSING, np.int32)
    found[matched] = nodes[nodes != MISSING][first]
    return found
