"""The quality of topics, clusters and categories."""

import csv
import logging
import random
from collections import Counter
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import entropy

from anchorrank.pipeline import RankOptions, clusters, import_files, rank, topics
from anchorrank.pipeline.results.node_labels import node_categories, node_clusters
from anchorrank.storage import Workspace

from .docweb import prepare
from .harness import DATA, report
from .ranker_inputs import docweb_workspace

ONE_HUB = 0.9
"""A topic rests on one hub if that hub has this score in a vector of unit length."""
SEED_SHARE, DRAWS = 0.1, 5


def main() -> None:
    # The notes of each import and run would hide the tables.
    logging.getLogger("anchorrank").setLevel(logging.ERROR)
    report_topics(docweb_workspace())
    with TemporaryDirectory() as folder:
        report_clusters(Workspace(Path(folder, "docweb")))
        if (links := DATA / "graphs" / "wikispeedia-links.tsv").exists():
            report_categories(Workspace(Path(folder, "wikispeedia")), links)
        else:
            print(f"Skipping Wikispeedia: there is no {links}.")


def report_topics(workspace: Workspace) -> None:
    rows = []
    for tensor in ("paper", "consensus"):
        run = rank(workspace, RankOptions(ranker=("tophits",), tensor=tensor))
        found = topics(workspace, size=5, fold=False, run=run.id)
        leaders = {topic.authorities[0].node for topic in found}
        on_one_hub = sum(topic.hubs[0].score >= ONE_HUB for topic in found if topic.hubs)
        rows.append([tensor, f"{run.rankers[0].edges:,}", len(found), len(leaders), on_one_hub])
    columns = ["tensor", "entries", "topics", "different leading authorities", "on one hub"]
    report("TOPHITS on docweb", columns, rows)


def report_clusters(workspace: Workspace) -> None:
    """Each crawled page has the model-labelled category of its site."""
    web = prepare(small=True)
    snapshot = import_files(workspace, web / "warc")
    rank(workspace, RankOptions(ranker=("clusters", "topic-pagerank"), topics=web / "topics.tsv"))
    with (Path(__file__).parent / "docweb" / "sites.tsv").open(encoding="utf-8") as file:
        sites = csv.DictReader(file, delimiter="\t")
        known = {s["base_url"].split("/")[2].removeprefix("www."): s["category"] for s in sites}
    pages = np.flatnonzero(snapshot.crawled)
    hosts = snapshot.names("host").names(snapshot.groups("host")[pages]).to_pylist()
    truth = [known.get(host) for host in hosts]
    found = node_clusters(workspace).take(pages).to_pylist()
    inferred = node_categories(workspace).take(pages).to_pylist()
    rows = [
        ["NMI of the clusters", f"{normalised_mutual_information(truth, found):.3f}"],
        ["NMI of one cluster for each site", f"{normalised_mutual_information(truth, hosts):.3f}"],
        ["clusters", len(clusters(workspace))],
        ["right categories, with the home pages as seeds", f"{_accuracy(truth, inferred):.3f}"],
    ]
    report(f"The {len(pages):,} pages of the small docweb", ["", "value"], rows)


def report_categories(workspace: Workspace, links: Path) -> None:
    """An article with several subjects is labelled with its first, as a seed and as a test."""
    snapshot = import_files(workspace, links)
    names = snapshot.names().names(np.arange(snapshot.size("page"))).to_pylist()
    subjects = _wikispeedia_subjects(set(names))
    accuracies = []
    for draw in range(DRAWS):
        seeds = random.Random(draw).sample(sorted(subjects), round(SEED_SHARE * len(subjects)))
        _rank_categories(workspace, {name: subjects[name] for name in seeds})
        inferred = dict(zip(names, node_categories(workspace).to_pylist(), strict=True))
        rest = sorted(subjects.keys() - set(seeds))
        accuracies.append(_accuracy([subjects[n] for n in rest], [inferred[n] for n in rest]))
    row = [f"{summary(accuracies):.3f}" for summary in (mean, min, max)]
    title = f"Wikispeedia: the share of right categories from a tenth of the labels, {DRAWS} draws"
    report(title, ["mean", "worst", "best"], [row])


def normalised_mutual_information(first: list, second: list) -> float:
    """The mutual information of two labellings, divided by the mean of their entropies."""
    labellings = first, second, zip(first, second, strict=True)
    one, other, joint = (entropy(list(Counter(labels).values())) for labels in labellings)
    return 2 * (one + other - joint) / (one + other)


def _accuracy(truth: list, inferred: list) -> float:
    return mean(right == given for right, given in zip(truth, inferred, strict=True))


def _wikispeedia_subjects(articles: set[str]) -> dict[str, str]:
    subjects = {}
    for line in (DATA / "topics" / "wikispeedia-categories.tsv").read_text("utf-8").splitlines():
        article, _, path = line.partition("\t")
        if article in articles:
            subjects.setdefault(article, path.split(".")[1])
    return subjects


def _rank_categories(workspace: Workspace, subjects: dict[str, str]) -> None:
    file = workspace.path.parent / "subjects.csv"
    with file.open("w", encoding="utf-8", newline="") as out:
        csv.writer(out).writerows([("url", "category"), *subjects.items()])
    rank(workspace, RankOptions(ranker=("topic-pagerank",), topics=file, keep_top=10))
