"""The product beside its peers, on the same work. Run them with ``make bench``."""
