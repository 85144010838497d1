"""Deploy the crawl to your own Prefect server, to be run every night by one of your workers.

    prefect worker start --pool crawlers --type process
    python deploy.py /srv/web https://example.org/

The worker needs anchorrank installed, and access to the workspace's folder.
"""

import sys

from anchorrank.flows import crawl_and_rank

workspace, *sites = sys.argv[1:]
crawl_and_rank.deploy(
    name="nightly",
    work_pool_name="crawlers",
    cron="30 2 * * *",
    # A workspace has one writer at a time.
    concurrency_limit=1,
    parameters={
        "workspace": workspace,
        "sources": sites,
        "max_pages": 5000,
        "job": {"rank": {"ranker": ["pagerank"]}},
    },
)
