"""Adapters that run the methods of ``ranking`` on a snapshot, with the options of a run."""
