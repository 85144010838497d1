"""The Prefect server that runs report to, and how this process talks to it."""
