"""One ranked workspace of docweb for all benchmarks that only read results."""

import shutil
from functools import cache

from anchorrank.audit import audit
from anchorrank.pipeline import RankOptions, import_files, rank
from anchorrank.storage import Workspace

from .docweb import prepare
from .harness import WORK


@cache
def ranked_docweb() -> Workspace:
    """Make two runs, the first without a tenth of the sites, so that there are changes."""
    workspace, web = Workspace(WORK / "ranked-docweb"), prepare()
    shutil.rmtree(workspace.path, ignore_errors=True)
    archives = sorted((web / "warc").glob("*.warc.gz"))
    import_files(workspace, [file for place, file in enumerate(archives) if place % 10])
    rank(workspace, RankOptions(ranker=("pagerank", "content-pagerank")))
    import_files(workspace, archives)
    rank(workspace, RankOptions(topics=web / "topics.tsv"))
    audit(workspace)
    return workspace
