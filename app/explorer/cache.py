"""The two answers that read whole graphs or score vectors, kept until the next run."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Concatenate, ParamSpec, TypeVar

from ...pipeline.results import diff as changes
from ...pipeline.results import vectors
from ...pipeline.results.catalog import latest_run_id
from ...storage.workspace import Workspace

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
Question = Callable[Concatenate[Workspace, Arguments], Answer]


def _until_the_next_run(question: Question[Arguments, Answer]) -> Question[Arguments, Answer]:
    def answer(state: object, workspace: Workspace, *args: Any, **kwargs: Any) -> Answer:
        return question(workspace, *args, **kwargs)

    cached: Callable[..., Answer] = lru_cache(maxsize=64)(answer)

    def ask(workspace: Workspace, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Answer:
        # A workspace that is made anew in the same folder numbers its runs from 1 again.
        return cached((workspace.id, latest_run_id(workspace)), workspace, *args, **kwargs)

    return ask


agreement = _until_the_next_run(vectors.agreement)
diff = _until_the_next_run(changes.diff)
