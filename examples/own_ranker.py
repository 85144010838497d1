"""Add a ranker of your own, and store its scores beside the built-in ones.

Run it in a folder that holds a workspace, such as the one that `anchorrank demo` makes:

    python own_ranker.py

The same file works as a plugin for the command line and for schedules:

    anchorrank rank --plugin own_ranker.py --ranker cheirank
    anchorrank top --by cheirank --level host
"""

from scipy.sparse import csr_array

from anchorrank.pipeline import RankOptions, rank, register_ranker, top
from anchorrank.ranking import Scores, pagerank
from anchorrank.storage import Workspace


@register_ranker
def cheirank(adjacency: csr_array) -> Scores:
    """PageRank on the reversed links. It is high for starting points such as directories."""
    return pagerank(adjacency.T)


if __name__ == "__main__":
    workspace = Workspace("anchorrank-data")
    rank(workspace, RankOptions(ranker=("cheirank",)))
    for row in top(workspace, "cheirank", "host", n=5):
        print(f"{row.rank}. {row.node}  {row.score:.4f}")
