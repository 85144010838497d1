"""The Prefect server that runs report to, and this process's connection to it."""
