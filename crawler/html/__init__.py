"""The one link extractor, which serves the spider and the archive readers alike."""
