from support.demo import demo_workspace  # noqa: F401
from support.postgres import postgres_server, postgres_url  # noqa: F401
from support.rankings import either  # noqa: F401
