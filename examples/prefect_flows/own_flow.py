"""A Prefect flow of your own that uses anchorrank's flows and tasks.

    python own_flow.py links.csv

Prefect reports to the server in your profile, or else starts a temporary one.
"""

import sys

from prefect import flow, task

from anchorrank.flows import rank_task, replay
from anchorrank.pipeline import RankOptions, top
from anchorrank.storage import Workspace


@task
def report(workspace: Workspace, run: int) -> list[str]:
    """This is where you would load the scores into a warehouse or a search index."""
    return [row.node for row in top(workspace, run=run, n=3)]


@flow
def compare_damping(links: str, folder: str = "anchorrank-data") -> dict[float, list[str]]:
    # A whole flow becomes a subflow: it imports, ranks, stores and audits.
    usual = replay(folder, {"rank": {"ranker": ["pagerank"]}}, sources=[links])
    # A single step becomes a task. This one ranks the same snapshot again.
    workspace = Workspace(folder)
    local = rank_task(workspace, RankOptions(ranker=("pagerank",), damping=0.5))
    return {0.85: report(workspace, usual.id), 0.5: report(workspace, local.id)}


if __name__ == "__main__":
    for damping, leaders in compare_damping(*sys.argv[1:]).items():
        print(damping, *leaders)
