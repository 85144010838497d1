"""The links that lead to each fault, and the PageRank that is at stake in it."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..storage.graph_types import UNENDORSED, LinkFlag
from ..storage.snapshot.url_store import MISSING
from ..storage.sql.records import Finding, FindingSource
from .evidence import Evidence, Fault
from .url_patterns import shortened

MOST_SOURCES = 500

_COLUMNS = ("source", "target", "target_alias", "anchor", "flags")


class Inlinks:
    """The links from live pages to the nodes of some faults, read in one pass."""

    def __init__(self, evidence: Evidence, faults: Sequence[Fault]) -> None:
        self._evidence = evidence
        wanted = np.zeros(len(evidence.live), np.bool_)
        wanted[[fault.node for fault in faults if fault.node is not None]] = True
        table = evidence.snapshot.links
        parts = [table.schema.empty_table().select(_COLUMNS)]
        for part in table.scan(_COLUMNS) if wanted.any() else ():
            source, target = part["source"].to_numpy(), part["target"].to_numpy()
            is_original = part["flags"].to_numpy() & LinkFlag.COPY == 0
            parts.append(part.filter(wanted[target] & evidence.live[source] & is_original))
        links = pa.concat_tables(parts)
        self._links = links.take(pc.sort_indices(links["target"])).combine_chunks()
        self._targets = self._links["target"].to_numpy()

    def finding(self, fault: Fault) -> Finding | None:
        """Complete a fault with its sources. Return None if it needs a link and has none."""
        evidence = self._evidence
        if fault.declared_by:
            return self._declared(fault)

        links = self._links_to(fault)
        if fault.needs_link and not len(links):
            return None
        sources, first_links = np.unique(links["source"].to_numpy(), return_index=True)
        if fault.this_url_only or fault.anchors:
            stake, detail = self._carried(links), fault.detail
        else:
            stake = evidence.pagerank_of(fault)
            detail = fault.detail + self._indirect_routes(fault, links)
        return self._finding(fault, detail, stake, sources, links["anchor"].take(first_links))

    def _declared(self, fault: Fault) -> Finding:
        nodes = np.array([page.node for page in fault.declared_by])
        scores = self._evidence.pagerank
        best = np.argsort(-scores[nodes], kind="stable")[:MOST_SOURCES]
        listed = [FindingSource(fault.declared_by[at].url, "") for at in best]
        stake = float(scores[np.unique(nodes)].sum())
        return Finding(fault.kind, fault.url, fault.detail, stake, listed, len(nodes))

    def _links_to(self, fault: Fault) -> pa.Table:
        if fault.node is None:
            return self._links.slice(0, 0)
        start, stop = self._targets.searchsorted(np.array([fault.node, fault.node + 1], np.int32))
        links = self._links.slice(start, stop - start)
        if fault.this_url_only:
            alias = self._evidence.snapshot.aliases.ids([fault.url])[0]
            return links.filter(links["target_alias"].fill_null(MISSING).to_numpy() == alias)
        if fault.anchors:
            links = links.filter(pc.is_in(links["anchor"], pa.array(sorted(fault.anchors))))
        return links.filter(links["source"].to_numpy() != fault.node)

    def _carried(self, links: pa.Table) -> float:
        """Return the PageRank that some links pass on, with each source sharing it equally."""
        evidence = self._evidence
        followed = links["flags"].to_numpy() & UNENDORSED == 0
        sources = np.unique(links["source"].to_numpy()[followed])
        shares = np.maximum(evidence.snapshot.facts.outlinks[sources], 1)
        return float(evidence.damping * (evidence.pagerank[sources] / shares).sum())

    def _indirect_routes(self, fault: Fault, links: pa.Table) -> str:
        """Name the URL that must be searched for in the pages, if it is not the finding's own."""
        aliases = pc.unique(links["target_alias"].drop_null()).to_numpy()
        if fault.kind not in ("broken", "soft-404") or not len(aliases):
            return ""
        urls = self._evidence.snapshot.aliases.names(np.sort(aliases)[:3]).to_pylist()
        return f" It is linked through {', '.join(shortened(url, fault.url) for url in urls)}"

    def _finding(
        self, fault: Fault, detail: str, stake: float, sources: np.ndarray, anchors: pa.Array
    ) -> Finding:
        best = np.argsort(-self._evidence.pagerank[sources], kind="stable")[:MOST_SOURCES]
        urls, texts = self._evidence.urls(sources[best]), anchors.take(best).to_pylist()
        listed = [FindingSource(url, text or "") for url, text in zip(urls, texts, strict=True)]
        return Finding(fault.kind, fault.url, detail, float(stake), listed, len(sources))
