from support.rankings import shop  # noqa: F401
