"""The link extractor, which the spider and the archive readers share."""
