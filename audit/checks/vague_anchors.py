"""Internal links whose anchor text does not describe their target."""

from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import unquote, urlsplit

import numpy as np
import pyarrow.compute as pc

from ..evidence import Evidence, Fault
from ..vague_text import vague_among, words

_ANCHORS_SHOWN = 3


def vague_anchors(evidence: Evidence) -> Iterator[Fault]:
    found = _vague_anchors_by_target(evidence)
    nodes = np.array(sorted(found), np.int32)
    titles = evidence.snapshot.pages.titles(nodes).to_pylist()
    for node, url, title in zip(nodes.tolist(), evidence.urls(nodes), titles, strict=True):
        # "More" describes the manual page of the program `more`, and "Plus" a product of that name.
        own_words = set(words(f"{title or ''} {unquote(urlsplit(url).path)}"))
        if anchors := sorted(each for each in found[node] if not set(words(each)) <= own_words):
            shown = ", ".join(f'"{anchor}"' for anchor in anchors[:_ANCHORS_SHOWN])
            detail = f"It is linked with anchor text that does not describe it: {shown}."
            yield Fault("vague-anchor", url, detail, node, anchors=frozenset(anchors))


def _vague_anchors_by_target(evidence: Evidence) -> dict[int, set[str]]:
    snapshot, found = evidence.snapshot, defaultdict(set)
    hosts = snapshot.groups("host")
    for part in snapshot.anchors.scan(["target", "source", "anchor"]):
        target, source = part["target"].to_numpy(), part["source"].to_numpy()
        internal = part.filter(evidence.live[target] & (hosts[target] == hosts[source]))
        vague = vague_among(pc.unique(internal["anchor"]))
        pairs = internal.filter(pc.is_in(internal["anchor"], vague))
        for row in pairs.group_by(["target", "anchor"]).aggregate([]).to_pylist():
            found[row["target"]].add(row["anchor"])
    return found
