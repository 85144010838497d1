"""The explorer's pages. Each one reads its address, calls the library and fills a template."""
