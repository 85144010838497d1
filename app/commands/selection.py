"""The flags that several commands use to choose a stored result."""

from typing import Annotated

from cyclopts import Parameter

from ...storage.graph_types import Level, LinkFilter

By = Annotated[
    str,
    Parameter(metavar="SCORE", help="The score, such as pagerank, content-pagerank or indegree."),
]
AtLevel = Annotated[Level, Parameter(help="The kind of node that was ranked.")]
OnTopic = Annotated[
    str | None, Parameter(help="The category, for topic-pagerank and topic-affinity.")
]
OverLinks = Annotated[
    LinkFilter | None,
    Parameter(help="The link filter. The default is all, or else the one that was ranked last."),
]
InRun = Annotated[
    int | None,
    Parameter(metavar="NUMBER", help="The run. The default is the latest with this result."),
]
