"""Pages that receive PageRank, but ask search engines not to index them."""

from collections.abc import Iterator

from ..evidence import Evidence, Fault


def noindex_pages(evidence: Evidence) -> Iterator[Fault]:
    facts = evidence.snapshot.facts
    for node, url in evidence.pages(evidence.live & facts.noindex & (facts.inlinks > 0)):
        detail = "It is marked noindex, but links pass PageRank to it."
        yield Fault("noindex", url, detail, node, pattern="noindex")
