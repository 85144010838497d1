from support.demo import demo_workspace  # noqa: F401
