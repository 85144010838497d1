"""The default method's weights, chosen on some queries and measured on the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from anchorrank.ranking.arrays import best
from anchorrank.search import SearchOptions
from anchorrank.search.bm25f import FIELD_WEIGHTS
from anchorrank.search.collection import Collection, Version
from anchorrank.search.evaluation.judgments import JudgedQuery, judged_queries
from anchorrank.search.evaluation.measures import measure
from anchorrank.search.evaluation.trec_files import read_qrels, read_queries
from anchorrank.search.methods.default import WEIGHTS, evidence, with_decaying_weights
from anchorrank.search.query import Query
from anchorrank.search.spelling import respelled
from anchorrank.storage import Workspace

from .harness import report

FOLDS, SHUFFLES = 5, 20
FIELDS = [
    {"title": names, "body": 1.0, "url": names, "anchors": anchors}
    for names, anchors in product((1.0, 3.0), (1.0, 2.0))
]
STEPS = (0.0, 0.1, 0.4, 0.8)
BLENDS = np.array([(1.0, *weights) for weights in product(STEPS, repeat=len(WEIGHTS) - 1)])
SETTINGS = list(product(FIELDS, BLENDS.tolist()))
CANDIDATES = 300


@dataclass(frozen=True)
class Judged:
    """A ranked collection, the folder of its judgments, and the measure that is reported for it."""

    name: str
    workspace: Workspace
    folder: Path
    measure: str

    @property
    def queries(self) -> Path:
        return self.folder / "queries.tsv"

    @property
    def qrels(self) -> Path:
        return self.folder / "qrels.txt"


def cross_validate(collections: Sequence[Judged]) -> None:
    """Choose one setting for all collections: the one with the best sum of their measures."""
    tables = [_measures(judged) for judged in collections]
    held_out = np.array([_held_out(tables, np.random.default_rng(s)) for s in range(SHUFFLES)])
    shipped = SETTINGS.index((FIELD_WEIGHTS, list(WEIGHTS.values())))
    chosen = sum(table.mean(axis=0) for table in tables).argmax()
    rows = [
        ["Cross-validated", *(f"{m.mean():.3f} ± {m.std():.3f}" for m in held_out.T)],
        *(
            [name, *(f"{table[:, setting].mean():.3f}" for table in tables)]
            for name, setting in {
                f"Best on all queries: {_described(chosen)}": chosen,
                f"Default: {_described(shipped)}": shipped,
                **{f"Default without {name}": _without(name) for name in list(WEIGHTS)[1:]},
            }.items()
        ),
    ]
    title = f"The default among {len(SETTINGS):,} settings, in {SHUFFLES} × {FOLDS} folds"
    report(title, ["Setting", *(f"{each.name}, {each.measure}" for each in collections)], rows)


def _held_out(tables: list[np.ndarray], random: np.random.Generator) -> list[float]:
    """Return each collection's mean, with every query measured under weights chosen without it."""
    folds = [random.permutation(len(table)) % FOLDS for table in tables]
    sums = np.zeros(len(tables))
    for fold in range(FOLDS):
        splits = [(t[f != fold], t[f == fold]) for t, f in zip(tables, folds, strict=True)]
        chosen = sum(training.mean(axis=0) for training, _ in splits).argmax()
        sums += [test[:, chosen].sum() for _, test in splits]
    return list(sums / [len(table) for table in tables])


def _measures(judged: Judged) -> np.ndarray:
    """Return a matrix of queries × settings."""
    collection = Collection(judged.workspace, Version.of(judged.workspace))
    queries = judged_queries(collection, read_queries(judged.queries), read_qrels(judged.qrels))
    column = ["ndcg_at_10", "map", "mrr_at_10"].index(judged.measure)
    return np.array(
        [
            np.concatenate([_blends(collection, query, fields)[:, column] for fields in FIELDS])
            for query in queries
        ]
    )


def _blends(collection: Collection, judged: JudgedQuery, fields: dict) -> np.ndarray:
    """Return the measures of one query's top ten under each of the blends."""
    text = respelled(judged.text, collection.spelling.corrections(judged.text))
    query = with_decaying_weights(Query(collection, text, SearchOptions(literal=True), fields))
    parts = np.column_stack([*map(evidence(query).get, WEIGHTS)])
    kept = np.union1d(best(parts[:, 0], CANDIDATES), best(parts @ BLENDS[-1], CANDIDATES))
    orders = np.argsort(-BLENDS @ parts[kept].T, kind="stable")[:, :10]
    distinct, places = np.unique(query.matches.nodes[kept][orders], axis=0, return_inverse=True)
    found = [measure(judged.names(collection, nodes), judged.grades) for nodes in distinct]
    return np.array(found)[places]


def _without(name: str) -> int:
    return SETTINGS.index((FIELD_WEIGHTS, list({**WEIGHTS, name: 0.0}.values())))


def _described(setting: int) -> str:
    fields, blend = SETTINGS[setting]
    return "fields {}, blend {}".format(
        *("/".join(f"{weight:g}" for weight in weights) for weights in (fields.values(), blend))
    )
