"""Sections that the user defines, in a table of name and URL prefix."""

import logging
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...crawler.domains import host_name
from ...crawler.url_normaliser import UrlNormaliser
from ...crawler.urls import parse_url
from ...errors import InputError
from ...storage.snapshot.sections import Sections, find_sections, url_paths
from ...storage.snapshot.snapshot import Snapshot
from ...storage.snapshot.url_store import MISSING
from ..inputs.files.csv_dialect import Row
from ..inputs.files.rows import column_named, listed, place, read_rows
from ..inputs.node_names import is_address, typed_url

logger = logging.getLogger(__name__)

_NAME_COLUMNS = ("section", "sectionname", "name", "webentity", "label", "title")
_PREFIX_COLUMNS = ("prefix", "urlprefix", "prefixes", "urlprefixes", "url", "urls", "address")
_ADVICE = "Write a name and a URL prefix in each row, such as: Blog,https://example.org/blog/"
_SEGMENT_ENDS = "/?&;"
_PREFIXES_IN_A_MESSAGE = 5


@dataclass(frozen=True)
class SectionRule:
    """The pages of ``host`` whose path begins with ``path`` are in the section ``name``."""

    name: str
    host: str
    path: str
    whole_segments: bool
    """Whether ``/ann`` stops at the end of a segment, and so does not match ``/anna``."""


def read_section_rules(path: Path) -> list[SectionRule]:
    """Read a table of name and URL prefix. A cell may hold several prefixes."""
    rows = list(read_rows(path))
    if not rows:
        raise InputError(f"{path} defines no sections.", _ADVICE)
    has_header = not any(map(_holds_prefixes, rows[0].cells)) and len(rows) > 1
    name_column, prefix_column = _columns(path, rows, has_header)
    rules: dict[tuple[str, str, bool], SectionRule] = {}
    for row in rows[has_header:]:
        for rule in _rules_of(path, row, name_column, prefix_column):
            earlier = rules.setdefault((rule.host, rule.path, rule.whole_segments), rule)
            if earlier.name != rule.name:
                raise InputError(
                    f"{place(path, row)}: {rule.host}{rule.path} is a prefix of both "
                    f'"{earlier.name}" and "{rule.name}".',
                    "Give each prefix to one section.",
                )
    return list(rules.values())


def define_sections(snapshot: Snapshot, path: Path) -> Sections:
    """Give each page the section of its longest matching prefix, or else its default section."""
    rules, default = read_section_rules(path), find_sections(snapshot)
    labels = default.groups.copy()
    by_host = defaultdict(list)
    for number, rule in sorted(enumerate(rules), key=lambda pair: len(pair[1].path)):
        by_host[host_name(rule.host, snapshot.summary.keep_www)].append(number)
    matched = np.zeros(len(rules), np.bool_)
    for host, numbers in zip(
        snapshot.names("host").ids(list(by_host)), by_host.values(), strict=True
    ):
        if host != MISSING:
            pages = range(*snapshot.starts("host")[host : host + 2])
            paths = _SortedPaths(url_paths(snapshot, pages))
            for number in numbers:
                found = paths.matching(rules[number])
                labels[pages.start + found] = len(default.names) + number
                matched[number] = len(found) > 0
    _report(path, rules, matched, int(np.count_nonzero(labels >= len(default.names))))
    names = pa.array([rule.name for rule in rules], pa.large_string())
    return Sections.from_labels(labels, pa.concat_arrays([default.names.array, names]))


class _SortedPaths:
    """The paths of one host. Those with a common prefix are one range of the sorted order."""

    def __init__(self, paths: pa.Array) -> None:
        self._order: NDArray[np.int64] = pc.sort_indices(paths).to_numpy().astype(np.int64)
        self._paths = paths.take(self._order)

    def matching(self, rule: SectionRule) -> NDArray[np.int64]:
        """Return the indices of the paths that the rule matches."""
        if rule.whole_segments:
            bounds = [(rule.path, rule.path + "\0")]
            bounds += [(rule.path + end, rule.path + chr(ord(end) + 1)) for end in _SEGMENT_ENDS]
        else:
            bounds = [(rule.path, rule.path + "\U0010ffff")]
        return np.concatenate([self._order[slice(*map(self._index, pair))] for pair in bounds])

    def _index(self, text: str) -> int:
        return bisect_left(self._paths, text, key=lambda path: str(path.as_py()))


def _holds_prefixes(cell: str) -> bool:
    return bool(cell.strip()) and is_address(cell.split()[0].removesuffix("*"))


def _columns(path: Path, rows: Sequence[Row], has_header: bool) -> tuple[int, int]:
    """Return the columns of the name and of the prefix, by the header or else by the content."""
    data, columns = rows[has_header:], range(max(len(row.cells) for row in rows))

    def likeness_to_urls(column: int) -> tuple[int, int, int]:
        cells = [row.cell(column) for row in data if _holds_prefixes(row.cell(column))]
        # A section may be named after its host, so a path or the later column breaks a tie.
        return len(cells), sum("/" in cell for cell in cells), column

    prefix = column_named(rows[0], _PREFIX_COLUMNS) if has_header else None
    if prefix is None:
        prefix = max(columns, key=likeness_to_urls)
    name = column_named(rows[0], _NAME_COLUMNS, [prefix]) if has_header else None
    if name is None:
        filled = (at for at in columns if at != prefix and any(row.cell(at) for row in data))
        name = next(filled, None)
    if name is None or not likeness_to_urls(prefix)[0]:
        missing = "names" if likeness_to_urls(prefix)[0] else "URL prefixes"
        raise InputError(
            f"{place(path, data[0])}: found no column of {missing} in {listed(data[0])}.", _ADVICE
        )
    if has_header and "/" in rows[0].cell(prefix):
        raise _not_a_prefix(path, rows[0], rows[0].cell(prefix))
    return name, prefix


def _rules_of(path: Path, row: Row, name_column: int, prefix_column: int) -> Iterator[SectionRule]:
    name, cell = " ".join(row.cell(name_column).split()), row.cell(prefix_column)
    if not name or not cell:
        missing = "URL prefix" if name else "name"
        raise InputError(f"{place(path, row)}: the section has no {missing}.", _ADVICE)
    for prefix in cell.split() if all(map(_holds_prefixes, cell.split())) else [cell]:
        url = parse_url(typed_url(prefix.removesuffix("*")) or "")
        if url is None or not _holds_prefixes(prefix):
            raise _not_a_prefix(path, row, prefix)
        _, _, host, rest = UrlNormaliser().normalise(url).split("/", 3)
        whole_segments = not prefix.endswith(("*", "-", "_", "=", "?"))
        start = f"/{rest}".removesuffix("/") if whole_segments else f"/{rest}"
        yield SectionRule(name, host, start, whole_segments)


def _not_a_prefix(path: Path, row: Row, cell: str) -> InputError:
    return InputError(f'{place(path, row)}: "{cell[:80]}" does not begin with a host.', _ADVICE)


def _report(
    path: Path, rules: Sequence[SectionRule], matched: NDArray[np.bool_], pages: int
) -> None:
    found = {rule.name for rule, is_matched in zip(rules, matched, strict=True) if is_matched}
    logger.info("%s puts %s pages into %s sections.", path, f"{pages:,}", f"{len(found):,}")
    if unmatched := [rules[number] for number in np.flatnonzero(~matched).tolist()]:
        shown = ", ".join(rule.host + rule.path for rule in unmatched[:_PREFIXES_IN_A_MESSAGE])
        more = ", ..." * (len(unmatched) > _PREFIXES_IN_A_MESSAGE)
        logger.warning(
            "%s: %d of %d prefixes match no page: %s.",
            path,
            len(unmatched),
            len(rules),
            shown + more,
        )
