"""What the Prefect UI shows of a run, and what it can do to one."""
