import re
from collections import Counter
from pathlib import Path

import pytest
from support.demo import rank_demo
from support.rankings import rank_links, sql

from anchorrank.storage import Workspace

PAGE = Path(__file__).parents[3] / "docs" / "reference" / "sql.md"

pytestmark = pytest.mark.slow


def test_the_documented_queries_give_the_same_rows_on_both_databases(
    demo_workspace, tmp_path, postgres_url
):
    remote = Workspace(tmp_path / "workspace", postgres_url)
    rank_demo(remote)
    for query in re.findall(r"```sql\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        here, there = sql(demo_workspace, query), sql(remote, query)
        assert len(here) == len(there) > 0, query
        if not re.search("finished|seconds", query):
            assert Counter(here) == Counter(there), query


def test_a_schema_of_its_own_works_beside_another_application(tmp_path, postgres_url):
    shared = Workspace(tmp_path / "workspace", postgres_url)
    sql(shared, "CREATE SCHEMA ranks; CREATE TABLE runs (distance integer)")
    rank_links(Workspace(shared.path, f"{postgres_url}?options=-csearch_path%3Dranks"), "a>b")
    assert sql(shared, "SELECT node FROM ranks.latest_scores WHERE rank = 1") == [("b",)]
