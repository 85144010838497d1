from support.demo import demo_workspace  # noqa: F401
from support.odd_web import odd_ids, odd_web  # noqa: F401
