"""Build a snapshot in the workspace's scratch folder, and publish it in one step."""

import logging
from collections import Counter
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from ...errors import InputError
from ...storage.graph_types import NodeKind
from ...storage.io.atomic import publish
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.summary import SnapshotSummary, write_summary
from ...storage.workspace import Workspace
from ..capacity import check_room_for_building, check_room_for_reading
from ..options import SnapshotOptions
from ..sites import NodeOrder
from ..text.indexing import build_text_index
from ..workers import Workers
from .assembling import Assembly, NoPageError
from .reading import Inputs, Reading, read_inputs

log = logging.getLogger(__name__)

_MOST_WARNINGS = 20
_FAULTY_ROWS = ("invalid-url", "invalid-host", "malformed-row", "invalid-weight", "empty-cell")


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a snapshot's input came from, for its summary."""

    sources: list[str]
    recordings: list[str] = field(default_factory=list)
    crawl: dict[str, int] = field(default_factory=dict)


def build_snapshot(
    workspace: Workspace, inputs: Inputs, origin: Origin, options: SnapshotOptions, workers: Workers
) -> Snapshot:
    order = NodeOrder(_node_kind(inputs), options.keep_www)
    with workspace.scratch_folder() as scratch:
        table_bytes = sum(piece.size for piece in inputs.tables)
        check_room_for_reading(workspace, inputs.size - table_bytes, table_bytes)
        reading = read_inputs(inputs, order, scratch, workers)
        _report_faults(reading, options.strict)
        _check_size(workspace, reading)

        draft = scratch / "snapshot"
        assembly = Assembly(draft, scratch, order, workers)
        assembly.dropped += reading.dropped
        try:
            nodes, links = assembly.write(reading.batches)
        except NoPageError:
            raise _nothing_to_rank(origin, assembly.dropped) from None
        summary = SnapshotSummary(
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            node_kind=order.kind,
            keep_www=options.keep_www,
            language=options.language,
            partial=bool(reading.damage),
            dropped=dict(sorted(assembly.dropped.items())),
            **asdict(origin),
            **asdict(nodes),
            **asdict(links),
        )
        write_summary(draft, summary)
        build_text_index(Snapshot(draft), workers)
        return _publish(workspace, draft)


def _publish(workspace: Workspace, draft: Path) -> Snapshot:
    # A worker that died may have left half a file.
    for leftover in draft.rglob(".*"):
        leftover.unlink()
    folder = workspace.new_snapshot_folder()
    publish(draft, folder)
    return Snapshot(folder)


def _check_size(workspace: Workspace, reading: Reading) -> None:
    links = sum(len(batch.links()) for batch in reading.batches)
    # Batches repeat each other's URLs. The web has some ten links to a URL.
    urls = min(sum(batch.url_count for batch in reading.batches), links // 10)
    check_room_for_building(workspace, links, urls)


def _node_kind(inputs: Inputs) -> NodeKind:
    examples: dict[NodeKind, str] = {piece.kind: piece.location for piece in inputs.tables}
    if inputs.archives:
        examples["url"] = inputs.archives[0].location
    if len(examples) > 1:
        kinds = " and ".join(f"by {kind} in {Path(file).name}" for kind, file in examples.items())
        raise InputError(
            f"nodes are named {kinds}.",
            "Import these files one by one, or give them one kind with --node-kind.",
        )
    return next(iter(examples), "url")


def _report_faults(reading: Reading, strict: bool) -> None:
    faults = list(reading.damage)
    if rows := [f"{n:,} {reason}" for reason in _FAULTY_ROWS if (n := reading.dropped[reason])]:
        faults.append(f"some rows of the link tables are no links: {', '.join(rows)}.")
    if faults and strict:
        raise InputError(faults[0], "Without --strict, all that is whole is read.")
    for fault in faults[:_MOST_WARNINGS]:
        log.warning("%s", fault)
    if len(faults) > _MOST_WARNINGS:
        log.warning("there are %d more faults of this kind.", len(faults) - _MOST_WARNINGS)


def _nothing_to_rank(origin: Origin, dropped: Counter[str]) -> InputError:
    where = ", ".join(origin.sources[:3]) + " and the rest" * (len(origin.sources) > 3)
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.most_common())
    return InputError(
        f"found no HTML page and no link in {where}"
        + (f" (left out: {reasons})." if reasons else "."),
        "Give an archive with HTML responses of status 200, or a table with a link on each row.",
    )
