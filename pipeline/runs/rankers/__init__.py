"""What connects each method of ``ranking`` to a snapshot and to the options of a run."""
