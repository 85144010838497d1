"""Pair each response record with its request record, which may come before or after it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from .cursor import Damage
from .record_parser import Record
from .warc_headers import Fields, parse_record_id

_PAIRS = ({"request", "response"}, {"request", "revisit"})


def is_one_exchange(first: Fields, second: Fields) -> bool:
    """Whether two adjacent records are a request and its response, in either order."""
    types = {fields.get("warc-type", "").lower() for fields in (first, second)}
    if types not in _PAIRS or first.get("warc-target-uri") != second.get("warc-target-uri"):
        return False
    references = [
        parse_record_id(one["warc-concurrent-to"])
        == parse_record_id(other.get("warc-record-id", ""))
        for one, other in ((first, second), (second, first))
        if "warc-concurrent-to" in one
    ]
    return any(references) or not references


def with_request_methods(items: Iterable[Record | Damage]) -> Iterator[Record | Damage]:
    """Replace each request and its response by the response, with its ``method`` set."""
    held: Record | None = None
    for item in items:
        if held and isinstance(item, Record) and is_one_exchange(held.fields, item.fields):
            is_request_first = held.fields["warc-type"].lower() == "request"
            yield _with_method(item, held) if is_request_first else _with_method(held, item)
            held = None
            continue
        if held:
            yield held
        # A folder's resource records must be read before it knows which linked files it lacks.
        if isinstance(item, Record) and item.fields.get("warc-type") != "resource":
            held = item
        else:
            held = None
            yield item
    if held:
        yield held


def _with_method(response: Record, request: Record) -> Record:
    method, space, _ = request.block[:16].partition(b" ")
    if method == b"GET" or not (space and method.isalpha()):
        return response
    return replace(response, method=method.decode().upper())
