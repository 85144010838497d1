"""The flags by which several commands pick a stored result."""

from typing import Annotated

from cyclopts import Parameter

from ...storage.graph_types import Level, LinkFilter

By = Annotated[
    str,
    Parameter(metavar="SCORE", help="Such as pagerank, indegree, hits-authority or spam-mass."),
]
AtLevel = Annotated[Level, Parameter(help="What was ranked.")]
OnTopic = Annotated[str | None, Parameter(help="A category of topic-sensitive PageRank.")]
OverLinks = Annotated[
    LinkFilter | None,
    Parameter(help="The link filter. By default all, or else the one that was ranked last."),
]
InRun = Annotated[
    int | None, Parameter(metavar="NUMBER", help="The run. By default the latest with this result.")
]
