"""One module for each kind of finding. Each has a function from the evidence to its faults."""
