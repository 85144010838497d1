"""Time and memory of each table and graph reader, at one size and at ten times that size.

Each file is read in a process of its own, whose peak memory is counted from after its imports.
"""

import json
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from anchorrank.pipeline.inputs.links.reader import read_table_split, split_link_tables
from anchorrank.pipeline.inputs.sources import find_sources

from .harness import WORK, report

LINKS = 20_000
LINKS_PER_NODE = 10


def main():
    rows = []
    for name, write in FORMATS.items():
        small, large = (measure(write, links) for links in (LINKS, 10 * LINKS))
        times = [f"{seconds:.2f}" for seconds, _ in (small, large)]
        rows.append([name, *times, *(f"{memory:.0f}" for _, memory in (small, large))])
    headings = ["", "Seconds", "Seconds, 10 times", "MB", "MB, 10 times"]
    report(f"Reading {LINKS:,} and {10 * LINKS:,} links, CPU time on one core", headings, rows)


def measure(write, links):
    nodes = links // LINKS_PER_NODE
    targets = np.random.default_rng(0).integers(1, nodes + 1, links).tolist()
    edges = [(at // LINKS_PER_NODE + 1, target) for at, target in enumerate(targets)]
    folder = WORK / "tables" / write.__name__
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in write(range(1, nodes + 1), edges).items():
        (folder / name).write_text("\n".join(lines) + "\n")
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        found, seconds, memory = pool.submit(read, folder).result()
    assert found >= 0.99 * links
    return seconds, memory


def read(folder):
    start, before = time.process_time(), peak_megabytes()
    splits = split_link_tables(find_sources([folder]).tables)
    links = sum(len(batch.links) for split in splits for batch in read_table_split(split))
    return links, time.process_time() - start, peak_megabytes() - before


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def url(node):
    return f"https://site{node // 50}.example/page-{node}"


def common_crawl(nodes, edges):
    vertices = [f"{node}\tcom.site{node}" for node in nodes]
    return {"vertices.txt": vertices, "edges.txt": [f"{a}\t{b}" for a, b in edges]}


def uk_web_archive(nodes, edges):
    return {"links": [f"{2000 + a % 10}|s{a}.uk|s{b}.uk\t3" for a, b in edges]}


def screaming_frog(nodes, edges):
    rows = [f"Hyperlink,{url(a)},{url(b)},,page {b},200,true" for a, b in edges]
    return {"links": ["Type,Source,Destination,Alt Text,Anchor,Status Code,Follow", *rows]}


def spider_items(nodes, edges):
    targets = [url(b) for _, b in edges]
    lists = (targets[at : at + LINKS_PER_NODE] for at in range(0, len(edges), LINKS_PER_NODE))
    return {"links": [json.dumps({"url": url(n), "links": next(lists)}) for n in nodes]}


def json_array(nodes, edges):
    return {"links": [json.dumps([{"source": a, "target": b} for a, b in edges])]}


def node_link(nodes, edges):
    links = [{"source": a, "target": b} for a, b in edges]
    return {"links": [json.dumps({"nodes": [{"id": n} for n in nodes], "links": links})]}


def gml(nodes, edges):
    declared = [f'node [ id {node} label "{url(node)}" ]' for node in nodes]
    links = [f"edge [ source {a} target {b} ]" for a, b in edges]
    return {"links": ["graph [ directed 1", *declared, *links, "]"]}


def pajek(nodes, edges):
    vertices = [f"*Vertices {len(nodes)}", *(f'{node} "page {node}"' for node in nodes)]
    return {"links": [*vertices, "*Arcs", *(f"{a} {b} 1" for a, b in edges)]}


def matrix_market(nodes, edges):
    banner = "%%MatrixMarket matrix coordinate pattern general"
    size = f"{len(nodes)} {len(nodes)} {len(edges)}"
    return {"links": [banner, size, *(f"{a} {b}" for a, b in edges)]}


def kleinberg(nodes, edges):
    return {"links": [*(f"n {n} {url(n)}" for n in nodes), *(f"e {a} {b}" for a, b in edges)]}


def numbered_sections(nodes, edges):
    counts = f"{len(nodes)} {len(edges)}"
    return {"links": [counts, *(f"{n} {url(n)}" for n in nodes), *(f"{a} {b}" for a, b in edges)]}


def metis(nodes, edges):
    neighbours = {node: set() for node in nodes}
    for a, b in edges[::2]:
        neighbours[a] |= {b} - {a}
        neighbours[b] |= {a} - {b}
    counts = f"{len(nodes)} {sum(map(len, neighbours.values())) // 2}"
    return {"links": [counts, *(" ".join(map(str, row)) for row in neighbours.values())]}


FORMATS = {
    "Common Crawl": common_crawl,
    "UK Web Archive": uk_web_archive,
    "Screaming Frog": screaming_frog,
    "A spider's items": spider_items,
    "JSON array": json_array,
    "Node-link JSON": node_link,
    "GML": gml,
    "Pajek": pajek,
    "Matrix Market": matrix_market,
    "n/e lines": kleinberg,
    "Numbered nodes and edges": numbered_sections,
    "METIS": metis,
}
