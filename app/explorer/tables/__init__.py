"""The tables of nodes, links and findings, which are filtered, sorted and paged in Arrow."""
