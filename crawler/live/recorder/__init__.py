"""Recording the user's own Scrapy spider: the ``Recorder`` add-on, and ``--spider``."""
