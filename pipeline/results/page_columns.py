"""A snapshot's facts about its pages, as masks and as Arrow columns with null for "unknown"."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...storage.graph_types import Level
from ...storage.snapshot.snapshot import Snapshot

Nodes = NDArray[np.int64]
Mask = NDArray[np.bool_]


def response_columns(snapshot: Snapshot, nodes: Nodes) -> dict[str, pa.Array]:
    """Return ``title``, ``http_status``, ``dead`` and ``noindex`` for some page nodes."""
    statuses, noindex = snapshot.statuses[nodes], snapshot.facts.noindex[nodes]
    was_read = snapshot.crawled[nodes] & (statuses > 0) & (snapshot.summary.format >= 2)
    return {
        "title": snapshot.pages.titles(nodes),
        "http_status": pa.array(statuses, pa.int32(), mask=statuses == 0),
        "dead": pa.array(snapshot.facts.dead[nodes]),
        "noindex": pa.array(noindex, mask=~(was_read | noindex)),
    }


def snapshot_columns(snapshot: Snapshot, nodes: Nodes) -> dict[str, pa.Array]:
    """Return all columns of the pages table that do not depend on a run."""
    facts = snapshot.facts
    times, depths = facts.times[nodes], facts.depths[nodes]
    return {
        "url": snapshot.names().names(nodes),
        **response_columns(snapshot, nodes),
        "crawled": pa.array(snapshot.crawled[nodes]),
        "capture_date": pa.array(times // 10**6, pa.timestamp("s", "UTC"), mask=times == 0),
        "internal": pa.array(facts.internal[nodes]),
        "depth": pa.array(depths, mask=depths < 0),
        "inlinks": pa.array(facts.inlinks[nodes]),
        "outlinks": pa.array(facts.outlinks[nodes]),
    }


def live_nodes(snapshot: Snapshot, level: Level = "page") -> Mask:
    """Mark the pages that are not known to be dead, or the nodes that contain such a page."""
    return _containing(snapshot, level, ~snapshot.facts.dead)


def internal_nodes(snapshot: Snapshot, level: Level = "page") -> Mask:
    """Mark the live pages on the crawled hosts, or the nodes that contain such a page.

    In a crawl, only a page that was fetched is known to be live. A plain link table has no
    responses, so there every URL on the host of a source counts.
    """
    own = snapshot.crawled if snapshot.summary.pages else snapshot.facts.internal
    return _containing(snapshot, level, own & ~snapshot.facts.dead)


def share_a_site(one: Snapshot, other: Snapshot) -> bool:
    """Return whether two snapshots have a crawled host in common. Plain ids are assumed to."""
    if any("host" not in each.summary.levels for each in (one, other)):
        return one.summary.node_kind == other.summary.node_kind
    own, others = (_containing(each, "host", each.crawled) for each in (one, other))
    hosts = other.names("host").ids(one.names("host").names(np.flatnonzero(own)))
    return bool(others[hosts[hosts >= 0]].any())


def _containing(snapshot: Snapshot, level: Level, pages: Mask) -> Mask:
    if level == "page":
        return pages
    nodes = np.zeros(snapshot.size(level), np.bool_)
    nodes[snapshot.groups(level)[pages]] = True
    return nodes
