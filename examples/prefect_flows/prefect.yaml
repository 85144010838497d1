# Deploy with `prefect deploy --all`, in this folder.
name: anchorrank

# The flow is imported from the installed package, so a worker has no code to pull.
pull: []

deployments:
  - name: weekly
    entrypoint: anchorrank.flows.definitions.crawl_and_rank
    work_pool:
      name: crawlers
    schedules:
      - cron: 30 2 * * 0
    # A workspace has one writer at a time.
    concurrency_limit: 1
    parameters:
      workspace: /srv/web
      sources: [https://example.org/]
      max_pages: 5000
