"""A snapshot's content in plain Python, to compare with what is expected or with another."""

import hashlib
from dataclasses import asdict

from anchorrank.pipeline.matrices.adjacency import build_graph
from anchorrank.pipeline.matrices.options import GraphOptions


def names_of(snapshot, level="page"):
    return snapshot.names(level).names(range(snapshot.size(level))).to_pylist()


def edges_of(snapshot, **options):
    """Return ``{(source, target): weight}`` by name."""
    names = names_of(snapshot, options.get("level", "page"))
    graph = build_graph(snapshot, GraphOptions(**options)).todok()
    return {(names[source], names[target]): weight for (source, target), weight in graph.items()}


def fingerprints_of(snapshot):
    """Return a hash of every file, and the summary without its time and sources."""
    files = {
        str(path.relative_to(snapshot.path)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in snapshot.path.rglob("*")
        if path.is_file()
    }
    summary = asdict(snapshot.summary) | {"created": None, "sources": None}
    return files | {"snapshot.json": summary}
