"""Recurring runs: kept in the workspace, deployed to Prefect, started one at a time."""
