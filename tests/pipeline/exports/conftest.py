from support.odd_web import odd_ids, odd_web  # noqa: F401
from support.rankings import shop  # noqa: F401
