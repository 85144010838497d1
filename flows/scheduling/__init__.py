"""Schedules, which are stored in the workspace, deployed to Prefect and run one at a time."""
