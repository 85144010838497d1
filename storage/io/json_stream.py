"""Read a JSON document one value at a time, with little more than that value in memory."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, Literal

Fault = Literal["invalid", "truncated", "too long"]

_SPACE = re.compile(r"\s*+")
_DECODER = json.JSONDecoder(strict=False)
# A number or a literal that ends this close to the end of a chunk may continue in the next one.
_MARGIN = 16


class JsonStream:
    """Finds the brackets and commas itself, and lets ``json`` decode the values between them.

    Args:
        chunks: The text of the document.
        limit: The most characters that one value may have.
        error: Returns the exception to raise, given the fault and its line number.
    """

    def __init__(
        self, chunks: Iterator[str], limit: int, error: Callable[[Fault, int], Exception]
    ) -> None:
        self._chunks, self._limit, self._error = chunks, limit, error
        self._text, self._position, self._line = "", 0, 1

    def peek(self) -> str:
        """Return the next character that is not white space, or "" at the end of the document."""
        while True:
            space = _SPACE.match(self._text, self._position)
            self._position = space.end() if space else self._position
            if self._position < len(self._text) or not self._refill():
                return self._text[self._position : self._position + 1]

    def array(self) -> Iterator[Any]:
        for _ in self._entries("[", "]"):
            yield self._value()

    def members(self) -> Iterator[tuple[str, Any]]:
        """Yield the keys and values of an object. Each item of an array is yielded with its key."""
        for key in self._keys():
            values = self.array() if self.peek() == "[" else [self._value()]
            yield from ((key, value) for value in values)

    def find_member(self, name: str) -> bool:
        """Enter an object and stop before the value of ``name``, if it has such a member."""
        for key in self._keys():
            if key == name:
                return True
            self._value()
        return False

    def expect_end(self) -> None:
        if self.peek():
            raise self._failure("invalid")

    def _keys(self) -> Iterator[str]:
        for _ in self._entries("{", "}"):
            key = str(self._value())
            self._take(":")
            yield key

    def _entries(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self._take(",")
        self._take(closing)

    def _take(self, character: str) -> None:
        if (found := self.peek()) != character:
            raise self._failure("invalid" if found else "truncated")
        self._position += 1

    def _value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._position)
                is_complete = True
            except json.JSONDecodeError as error:
                end = len(self._text) if "Unterminated" in error.msg else error.pos
                is_complete = False
            except (RecursionError, ValueError):
                raise self._failure("invalid") from None
            if end - self._position > self._limit:
                raise self._failure("too long")
            is_at_end = end + _MARGIN > len(self._text)
            if is_at_end and self._refill():
                continue
            if not is_complete:
                raise self._failure("truncated" if is_at_end else "invalid")
            self._position = end
            return value

    def _refill(self) -> bool:
        """Double the unread text, so that a long value is decoded in linear time."""
        parts, missing = [], len(self._text) - self._position
        for chunk in self._chunks:
            parts.append(chunk)
            if (missing := missing - len(chunk)) < 0:
                break
        if parts:
            self._line += self._text.count("\n", 0, self._position)
            self._text, self._position = "".join([self._text[self._position :], *parts]), 0
        return bool(parts)

    def _failure(self, fault: Fault) -> Exception:
        return self._error(fault, self._line + self._text.count("\n", 0, self._position))
