"""The live web and recorded crawls, turned into page records."""
