"""Input files other than archives: link tables, graphs, node tables, seeds and categories.

Each folder imports only from those before it: ``files``, ``tables``, ``cells``, ``graphs``,
``layout``, ``nodes``, ``links`` and ``seeds``. The import step starts in ``links/reader.py``.
"""
