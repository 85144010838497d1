import pyarrow as pa
import pytest
from support.rankings import sql

from anchorrank.storage.sql import bulk, schema
from anchorrank.storage.sql.database import writing

TEXTS = [
    "",
    'a "b", c',
    "line\nbreak\r\n",
    "\\.",
    "\\N",
    "NULL",
    "日本語 🙂",
    "x" * 50_000,
    "'); --",
]
NUMBERS = [0.1 + 0.2, 5e-324, -1.7976931348623157e308, 0.0, 1 / 3, 1e22, 2.0**-1022, 7.0, -1e-9]


def entries(names, scores):
    count = len(names)
    fixed = {"job_id": [1] * count, "factor": [1] * count, "role": ["term"] * count}
    return pa.table({**fixed, "rank": range(count), "name": names, "score": scores})


def load(workspace, rows):
    workspace.create()
    with writing(workspace) as connection:
        bulk.load(connection, schema.factor_entries, rows)
    return sql(workspace, "SELECT name, score FROM factor_entries ORDER BY rank")


def test_text_and_numbers_come_back_exactly(either):
    assert load(either, entries(TEXTS, NUMBERS)) == list(zip(TEXTS, NUMBERS, strict=True))


def test_a_nul_is_replaced_on_both_databases(either):
    assert load(either, entries(["a\x00b"], [1.0])) == [("a\ufffdb", 1.0)]


@pytest.mark.parametrize("count", [166, 167, 1001])
def test_no_row_is_lost_between_batches_or_statements(workspace, monkeypatch, count):
    monkeypatch.setattr(bulk, "_BATCH_ROWS", 500)
    rows = [(str(n), float(n)) for n in range(count)]
    assert load(workspace, entries(*zip(*rows, strict=True))) == rows


def test_a_database_without_a_bulk_loader_gets_plain_inserts(workspace):
    workspace.create()
    with writing(workspace) as connection:
        bulk._insert(connection, schema.factor_entries, entries(TEXTS, NUMBERS).to_batches()[0])
    assert [name for (name,) in sql(workspace, "SELECT name FROM factor_entries")] == TEXTS
