"""One step of the pipeline as one Prefect task."""

import logging
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar, cast
from uuid import UUID

from prefect import State, Task, get_client, get_run_logger, states
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.runtime import flow_run

from ..errors import AnchorrankError, ClusterError, CrawlError
from ..storage.sql.database import DatabaseUnavailableError
from .monitoring.cancellation import Cancellation, best_effort
from .redaction import redact_text

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

ONE_OFF = "one-off"
"""The tag of a run that someone is waiting for."""

_TRANSIENT_ERRORS = (DatabaseUnavailableError, ConnectionError, TimeoutError, BrokenExecutor)
# At a terminal these are more likely a mistyped address, which should be reported at once.
_PASSING_IF_UNATTENDED = (*_TRANSIENT_ERRORS, CrawlError, ClusterError)
_RETRY_SECONDS: list[float] = [1, 5]
_RETRY_SECONDS_IF_UNATTENDED: list[float] = [10, 60, 300]
_SECONDS_TO_RECORD = 30

_ended: ContextVar[list[State[Any]]] = ContextVar("ended")

logger = logging.getLogger(__name__)


def step(
    name: str,
    work: Callable[Parameters, Result],
    *args: Parameters.args,
    **kwargs: Parameters.kwargs,
) -> Result:
    """Call ``work`` as a task, and again after a passing fault.

    Prefect sees neither arguments nor results, so it cannot hash, copy or store them.
    """
    delays = _RETRY_SECONDS if is_attended() else _RETRY_SECONDS_IF_UNATTENDED
    results: list[Result] = []

    def attempt() -> State[Any]:
        try:
            results.append(work(*args, **kwargs))
        except (Exception, Cancellation) as error:
            return state_after(error)
        return states.Completed(message=name)

    task: Task[[], State[Any]] = Task(
        attempt,
        name=work.__name__.strip("_"),
        task_run_name=lambda: name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(delays),
        retry_delay_seconds=delays,
        retry_condition_fn=_is_worth_retrying,
    )
    state = cast("State[Any]", task(return_state=True))
    _ended.get().append(state)
    if not state.is_completed():
        raise payload(state)
    return results[0]


def is_attended() -> bool:
    return ONE_OFF in flow_run.tags


def state_after(error: BaseException) -> State[Any]:
    """The state of a task or flow that ``error`` ended. Only a surprise gets a traceback."""
    if isinstance(error, Cancellation):
        return states.Cancelled(message="Cancelled. A crawl goes on with the next run.", data=error)
    if isinstance(error, AnchorrankError):
        return states.Failed(message=redact_text(str(error)), data=error)
    get_run_logger().error(redact_text("".join(traceback.format_exception(error))))
    return states.Failed(message=redact_text(f"{type(error).__name__}: {error}"), data=error)


def payload(state: State[Any]) -> Any:
    """The error or result that a state was made with."""
    # The engine wraps it in a record when it adopts the state.
    return getattr(state.data, "result", state.data)


@contextmanager
def recorded_steps() -> Iterator[None]:
    """Leave the block only when the server has recorded its steps, as it may be stopped next."""
    ended: list[State[Any]] = []
    token = _ended.set(ended)
    try:
        yield
    finally:
        _ended.reset(token)
        if ended and (last := ended[-1].state_details.task_run_id):
            with best_effort():
                _await_record(last)


def _await_record(task_run: UUID) -> None:
    # Tasks are reported as events, which the server writes in order and in batches.
    that_task = TaskRunFilter(id=TaskRunFilterId(any_=[task_run]))
    client, deadline = get_client(sync_client=True), time.monotonic() + _SECONDS_TO_RECORD
    while time.monotonic() < deadline:
        if any(run.end_time for run in client.read_task_runs(task_run_filter=that_task)):
            return
        time.sleep(0.1)


def _is_worth_retrying(task: object, task_run: object, state: State[Any]) -> bool:
    error = payload(state)
    kinds = _TRANSIENT_ERRORS if is_attended() else _PASSING_IF_UNATTENDED
    passing = isinstance(error, kinds) or isinstance(error.__cause__, kinds)
    if passing:
        logger.warning("Trying again, because %s", (state.message or "").partition("\n")[0])
    return passing
