"""A JSON document as a stream of the items in its outer arrays, in constant memory."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ....errors import InputError
from . import text_decoding
from .text_decoding import TextFile

_SPACE = re.compile(r"\s*")
# A number that ends this close to the end of a chunk may continue in the next one.
_MARGIN = 64


class JsonStream:
    """Finds the brackets and commas itself, and lets ``json`` decode the values between them."""

    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._chunks = file.chunks()
        self._decoder = json.JSONDecoder(strict=False)
        self._text, self._position, self._line = "", 0, 1

    def peek(self) -> str:
        """The next character that is not white space, or "" at the end of the file."""
        while True:
            space = _SPACE.match(self._text, self._position)
            self._position = space.end() if space else self._position
            if self._position < len(self._text) or not self._refill():
                return self._text[self._position : self._position + 1]

    def array(self) -> Iterator[Any]:
        for _ in self._entries("[", "]"):
            yield self._value()

    def members(self) -> Iterator[tuple[str, Any]]:
        """The keys and values of an object. For an array, each item is yielded with the key."""
        for _ in self._entries("{", "}"):
            key = str(self._value())
            self._take(":")
            values = self.array() if self.peek() == "[" else [self._value()]
            yield from ((key, value) for value in values)

    def expect_end(self) -> None:
        if self.peek():
            raise self._invalid()

    def _entries(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self._take(",")
        self._take(closing)

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._invalid()
        self._position += 1

    def _value(self) -> Any:
        self.peek()
        limit = text_decoding.MAX_LINE_BYTES
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._position)
            except (ValueError, RecursionError):
                value, end = None, None
            if (end or len(self._text)) - self._position > limit:
                raise self._invalid(f", or has a value of more than {limit >> 20} MiB")
            if (end is None or end + _MARGIN > len(self._text)) and self._refill():
                continue
            if end is None:
                raise self._invalid()
            self._position = end
            return value

    def _refill(self) -> bool:
        chunk = next(self._chunks, None)
        if chunk is not None:
            self._line += self._text.count("\n", 0, self._position)
            self._text, self._position = self._text[self._position :] + chunk, 0
        return chunk is not None

    def _invalid(self, alternative: str = "") -> InputError:
        line = self._line + self._text.count("\n", 0, self._position)
        return InputError(
            f"{self._file}, line {line}: is not valid JSON{alternative}.",
            "If the file is truncated, download or export it again.",
        )
