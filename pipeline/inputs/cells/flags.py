"""Read the cells that qualify a link: its flags, region, direction, and the type of its row."""

import re
from collections.abc import Callable
from typing import Literal

import pyarrow as pa
import pyarrow.compute as pc

from ....crawler.html.directives import rel_flags
from ....storage.graph_types import LinkFlag
from ..files.vocabulary import column_key, is_value, known_names
from ..node_names import map_distinct
from ..tables.table import Role
from .dates import parse_date

Direction = Literal["forward", "backward", "both"]
RowType = Literal["hyperlink", "redirect", "canonical", "other"]

ARROWS: dict[str, Direction] = {
    **dict.fromkeys(("->", "-->", "=>", "→"), "forward"),
    **dict.fromkeys(("<-", "<--", "←"), "backward"),
    **dict.fromkeys(("--", "<->", "<-->", "<=>", "↔"), "both"),
}
FLAG_ROLES = ("rel", "follow", "nofollow", "sponsored", "ugc", "region", "path")

_REGIONS = {"nav": LinkFlag.NAV, "header": LinkFlag.HEADER, "footer": LinkFlag.FOOTER}
_NO_FOLLOW = re.compile(r"no[ _-]follow")
_REL_VALUE = re.compile(
    r"(?:(?:(?:no|do)?[ _-]?follow(?:ed)?|sponsored|ugc|noopener|noreferrer)[ ,;|]*+)++", re.I
)
_PATH_OF_A_LINK = r"/(?:a|area)(?:\[[^\]]*\])*$"
# The other links that an HTTP header can hold.
_LINK_HEADER = re.compile("hreflang|rel|next|prev|amp|link")


def link_flags(columns: dict[Role, pa.Array]) -> pa.Array:
    """The ``LinkFlag`` bits that all the columns of a batch set."""
    flags = pa.repeat(pa.scalar(0, pa.uint8()), len(columns["source"]))
    for role in columns.keys() & _FLAG_READERS.keys():
        if role != "path" or "region" not in columns:
            found = map_distinct(columns[role], _FLAG_READERS[role], pa.uint8())
            flags = pc.bit_wise_or(flags, found)
    return flags


def row_types(columns: dict[Role, pa.Array]) -> pa.Array:
    """The ``RowType`` of each row of a site crawler's export."""
    types = map_distinct(columns["type"], _row_type, pa.string())
    if "path" not in columns:
        return types
    # In a language that is not listed, the XPath of the element still shows a hyperlink.
    is_link = pc.match_substring_regex(columns["path"], _PATH_OF_A_LINK)
    return pc.if_else(pc.and_(is_link, pc.equal(types, "other")), "hyperlink", types)


def is_direction(cell: str) -> bool:
    return is_value(cell, "directed") or is_value(cell, "undirected")


def is_rel_value(cell: str) -> bool:
    """Whether a cell holds only words such as "nofollow", "dofollow" or "sponsored"."""
    return _REL_VALUE.fullmatch(cell) is not None


def direction_of(cell: str) -> Direction:
    """Read an arrow, Gephi's "Undirected", or "false" in a column called "directed"."""
    is_both = is_value(cell, "undirected") or is_value(cell, "no")
    return ARROWS.get(cell, "both" if is_both else "forward")


def is_yes(cell: str) -> bool:
    return is_value(cell, "yes")


def is_lost(cell: str) -> bool:
    """Backlink indexes mark a link that no longer exists with a flag, a word or a date."""
    is_date = not cell.isdecimal() and parse_date(cell) is not None
    return is_yes(cell) or is_value(cell, "lost") or is_date


def _row_type(cell: str) -> RowType:
    key = column_key(cell)
    if not key or is_value(cell, "hyperlink"):
        return "hyperlink"
    if any(part in key for part in known_names("values", "canonical")):
        return "canonical"
    is_redirect = any(part in key for part in known_names("values", "redirect"))
    is_header = "http" in key and not _LINK_HEADER.search(key)
    return "redirect" if is_redirect or is_header else "other"


def _rel(cell: str) -> int:
    return rel_flags(_NO_FOLLOW.sub("nofollow", cell.lower()).replace(";", " ").replace("|", " "))


def _flag_if(meaning: str, flag: LinkFlag) -> Callable[[str], int]:
    return lambda cell: flag * is_value(cell, meaning) | _rel(cell)


def _region(cell: str) -> int:
    return next((flag for name, flag in _REGIONS.items() if is_value(cell, name)), 0)


def _region_of_path(xpath: str) -> int:
    return next((flag for name, flag in _REGIONS.items() if re.search(rf"/{name}\b", xpath)), 0)


_FLAG_READERS: dict[Role, Callable[[str], int]] = {
    "rel": _rel,
    # Moz, and older exports of Ahrefs, write "nofollow" as the type of a link.
    "type": _rel,
    "follow": _flag_if("no", LinkFlag.NOFOLLOW),
    "nofollow": _flag_if("yes", LinkFlag.NOFOLLOW),
    "sponsored": _flag_if("yes", LinkFlag.SPONSORED),
    "ugc": _flag_if("yes", LinkFlag.UGC),
    "region": _region,
    "path": _region_of_path,
}
