"""Turn columns of text into the names, weights, dates and flags of links."""
