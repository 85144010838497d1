"""Loading pages in Chromium, for ``--render``."""
