"""Audit a site's archive, and compute the combined gain of the links that are suggested for a page.

Run it in the folder examples/data:

    python plan_internal_links.py
"""

from tempfile import TemporaryDirectory

from anchorrank.audit import audit, suggest, what_if
from anchorrank.pipeline import import_files, rank
from anchorrank.storage import Workspace

PAGE = "https://teashop.test/kettles/copper"

with TemporaryDirectory() as folder:
    workspace = Workspace(folder)
    import_files(workspace, "teashop/monday.warc")
    rank(workspace)

    for finding in audit(workspace, kind="broken"):
        print(f"{finding.url} wastes {finding.pagerank:.1%} of the site's PageRank.")

    links = [(suggestion.source, PAGE) for suggestion in suggest(workspace, PAGE)]
    change = next(each for each in what_if(workspace, add=links, n=0) if each.node == PAGE)
    print(f"{len(links)} new links move it from rank {change.rank_before} to {change.rank_after}.")
