"""The explorer's pages. Each reads its parameters, calls the library and fills a template."""
