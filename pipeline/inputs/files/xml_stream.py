"""XML as a stream of elements, in constant memory. Entities are never expanded."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ....errors import InputError
from ....storage.io.locations import InputFile
from .text_decoding import MAX_LINE_BYTES, TextFile

MAX_XML_DEPTH = 256

_ROOT = re.compile(
    r"\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!(?!--)[^\[>]*+(?:\[.*?\]\s*)?>\s*+)*+<(?:[\w.-]++:)?([\w.-]+)",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Element:
    """An element's name without prefix, its attributes, and the text before its first child."""

    name: str
    attributes: dict[str, str]
    text: list[str] = field(default_factory=list)

    @property
    def content(self) -> str:
        return "".join(self.text).strip()


Event = tuple[bool, Element]
"""Whether the element begins or ends; its text is complete only at the end."""


def root_name(file: TextFile) -> str | None:
    """The name of the outermost element, in lower case; None for a file that is not XML."""
    root = _ROOT.match(next(file.chunks(), "")[: 64 << 10])
    return root[1].lower() if root else None


def guarded_parser(stored: InputFile) -> expat.XMLParserType:
    """A parser that refuses a file as soon as it declares an entity."""

    def refuse(*_: object) -> None:
        raise InputError(
            f"{stored}, line {parser.CurrentLineNumber}: declares XML entities, which are never "
            "expanded.",
            "Remove the DOCTYPE, and replace each entity by its text.",
        )

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    return parser


def xml_events(file: TextFile) -> Iterator[Event]:
    collector = _Collector(file)
    try:
        for text in file.chunks():
            yield from collector.feed(text)
        yield from collector.feed("", is_last=True)
    except expat.ExpatError as error:
        raise InputError(
            f"{file}, line {error.lineno}: not well-formed XML ({expat.ErrorString(error.code)}).",
            "If the file is truncated, download or export it again.",
        ) from error


class _Collector:
    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._open: list[Element] = []
        self._events: list[Event] = []
        self._without_event = 0
        self._parser = guarded_parser(file.stored)
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._begin
        self._parser.EndElementHandler = self._end

    def feed(self, text: str, *, is_last: bool = False) -> list[Event]:
        self._parser.Parse(text, is_last)
        events, self._events = self._events, []
        self._without_event = 0 if events else self._without_event + len(text)
        if self._without_event > MAX_LINE_BYTES:
            raise self._too_much(f"a value of more than {MAX_LINE_BYTES >> 20} MiB")
        return events

    def _begin(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) >= MAX_XML_DEPTH:
            raise self._too_much(f"elements nested more than {MAX_XML_DEPTH} deep")
        self._open.append(Element(name.rpartition(":")[2], attributes))
        self._events.append((True, self._open[-1]))
        self._parser.CharacterDataHandler = self._open[-1].text.append

    def _end(self, _name: str) -> None:
        self._events.append((False, self._open.pop()))
        self._parser.CharacterDataHandler = None

    def _too_much(self, what: str) -> InputError:
        return InputError(
            f"{self._file}, line {self._parser.CurrentLineNumber}: has {what}.",
            "Check that this is the file you meant.",
        )
