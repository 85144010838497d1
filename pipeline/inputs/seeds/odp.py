"""The dumps of the Open Directory: DMOZ's RDF and Curlie's TSV, both read as streams."""

import html
import logging
import re
import tarfile
from collections.abc import Iterator
from dataclasses import dataclass
from os import fspath
from pathlib import Path

from ....errors import InputError
from ....storage.io.locations import InputFile
from ..files.sniff import Location, locate, open_content
from ..files.text_decoding import MAX_LINE_BYTES, TextFile, open_text
from ..files.xml_stream import root_name

logger = logging.getLogger(__name__)

# The dumps have bytes and ampersands that XML parsers reject, but their structure is fixed.
# Regular expressions can read them, are several times faster, and never expand an entity.
_PAGE_START = "<ExternalPage"
_PAGE_END = "</ExternalPage>"
_LONGEST_TAG = 2048
_ABOUT = re.compile(r"""\s+(?:\w+:)?about\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_TOPIC = re.compile(r'<Topic\s+(?:\w+:)?id\s*=\s*"([^"<]*)"')
_FIELD = re.compile(r"<(?:\w+:)?(Title|Description|topic)>(?:\s*<!\[CDATA\[(.*?)\]\]>|([^<]*))")
_REFERENCE = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});")
_CURLIE_FILE = re.compile(r"(?:^|/)(?!\._)[^/]*-([cs])\.tsv(?:\.\w+)?$")


@dataclass(frozen=True, slots=True)
class Listing:
    """A site in a directory, under the category's whole path."""

    path: tuple[str, ...]
    url: str
    description: str


def directory_listings(location: Location) -> Iterator[Listing] | None:
    """The listings of a dump, or None for any other kind of file."""
    path = Path(location)
    if path.is_dir():
        return _curlie_listings(
            location, [InputFile(str(file)) for file in sorted(path.rglob("*"))]
        )
    stored, container = locate(location)
    if container == "tar":
        return _curlie_listings(location, [stored], is_packed=True)
    if container != "text":
        return None
    if _curlie_part(fspath(location)) == "c" and _is_curlie_content(stored):
        categories = InputFile("-s.tsv".join(fspath(location).rsplit("-c.tsv", 1)))
        return _curlie_listings(location, [stored, categories])
    file = open_text(stored)
    return _dmoz_listings(file) if root_name(file) == "rdf" else None


def describe(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _dmoz_listings(file: TextFile) -> Iterator[Listing]:
    rest = topic = ""
    is_empty = True
    for text in file.chunks():
        *elements, rest = (rest + text).split(_PAGE_END)
        for element in elements:
            before, _, page = element.rpartition(_PAGE_START)
            topic = _last_topic(before) or topic
            if listing := _dmoz_listing(page, topic):
                is_empty = False
                yield listing
        topic = _last_topic(rest) or topic
        start = rest.rfind(_PAGE_START)
        rest = rest[start:] if 0 <= start > len(rest) - MAX_LINE_BYTES else rest[-_LONGEST_TAG:]
    if is_empty:
        raise InputError(
            f"{file} lists no pages.", "Give the file content.rdf.u8 of the DMOZ dump."
        )
    if "RDF>" not in rest:
        logger.warning("%s is cut off; the pages before that point are read.", file)


def _last_topic(text: str) -> str:
    """In the early dumps a page names no category, and belongs to the ``<Topic>`` before it."""
    topics = _TOPIC.findall(text)
    return _unescape(topics[-1]) if topics else ""


def _dmoz_listing(element: str, topic: str) -> Listing | None:
    about = _ABOUT.match(element)
    fields = {name: raw or _unescape(text) for name, raw, text in _FIELD.findall(element)}
    if about is None or not (url := _unescape(about[1] or about[2] or "")):
        return None
    description = describe(fields.get("Title", ""), fields.get("Description", ""))
    return Listing(_path(fields.get("topic", topic)), url, description)


def _unescape(text: str) -> str:
    return (_REFERENCE.sub(lambda m: html.unescape(m[0]), text) if "&" in text else text).strip()


def _path(category: str) -> tuple[str, ...]:
    parts = tuple(filter(None, category.split("/")))
    return parts[1:] if parts[:1] == ("Top",) else parts


def _curlie_listings(
    location: Location, files: list[InputFile], *, is_packed: bool = False
) -> Iterator[Listing]:
    """Read in two passes, because a site refers to its category by a number in another file."""
    paths = {row[0]: row[1] for row in _curlie_rows(files, "s", is_packed) if len(row) > 1}
    if not paths:
        raise InputError(
            f"{InputFile(fspath(location))} has no file rdf-*-s.tsv, so it is not Curlie's dump.",
            "Name the table or list itself; unpack it first if necessary.",
        )
    for row in _curlie_rows(files, "c", is_packed):
        # A row that lacks its description still ends with the category.
        category = row[3] if len(row) > 3 and row[3] in paths else row[-1]
        if row[0] and len(row) > 1 and category in paths:
            yield Listing(_path(paths[category]), row[0], describe(*row[1:-1][:2]))


def _curlie_rows(files: list[InputFile], part: str, is_packed: bool) -> Iterator[list[str]]:
    for stored in files:
        for block in _packed_blocks(stored, part) if is_packed else _loose_blocks(stored, part):
            for line in block.decode().split("\n"):
                yield [cell.strip() for cell in line.rstrip().split("\t")]


def _loose_blocks(stored: InputFile, part: str) -> Iterator[bytes]:
    return open_text(stored).blocks() if _curlie_part(stored.location) == part else iter(())


def _packed_blocks(stored: InputFile, part: str) -> Iterator[bytes]:
    try:
        with open_content(stored) as content, tarfile.open(fileobj=content, mode="r|") as package:
            for member in package:
                is_wanted = member.isreg() and _curlie_part(member.name) == part
                if is_wanted and (file := package.extractfile(member)):
                    yield from TextFile(stored, code_page="UTF-8").blocks_of(file)
    except tarfile.TarError as error:
        raise InputError(
            f"{stored} is damaged or cut off: {error}.", "Download it again."
        ) from error


def _curlie_part(name: str) -> str | None:
    match = _CURLIE_FILE.search(name)
    return match[1] if match else None


def _is_curlie_content(stored: InputFile) -> bool:
    cells = open_text(stored).sample().partition("\n")[0].split("\t")
    return len(cells) > 2 and "://" in cells[0] and cells[-1].strip().isdecimal()
