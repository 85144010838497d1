"""The class of our flows, which other people's code imports, calls and deploys."""

from typing import Any, cast

from prefect import Flow
from prefect.types.entrypoint import EntrypointType

from ..storage.sql.records import Run
from .redaction import redact_parameters

_BY_MODULE: dict[str, Any] = {"entrypoint_type": EntrypointType.MODULE_PATH}


class LibraryFlow(Flow[..., Run]):
    """A flow that keeps passwords out of its stored parameters, and is deployed by module name.

    By default a deployment names its flow's file, which a worker then runs as a script. That
    cannot work for a module of an installed package.
    """

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return super().serialize_parameters(redact_parameters(parameters))

    def to_deployment(self, *args: Any, **options: Any) -> Any:
        return super().to_deployment(*args, **options | _BY_MODULE)

    async def ato_deployment(self, *args: Any, **options: Any) -> Any:
        return await super().ato_deployment(*args, **options | _BY_MODULE)

    def with_options(self, **options: Any) -> "LibraryFlow":
        changed = super().with_options(**options)
        # Prefect always creates the copy as a plain Flow.
        changed.__class__ = LibraryFlow
        return cast(LibraryFlow, changed)
