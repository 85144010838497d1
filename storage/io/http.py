"""Read files over HTTP, with retries: by ranges if the server allows it, or else by download."""

import io
import ipaddress
import re
import ssl
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from time import sleep
from typing import IO, TypeVar

import httpx

from ... import __version__
from ...errors import InputError
from .content_encoding import decode_in_place
from .locations import InputFile, Window

RETRY_DELAYS = (0.25, 0.5, 1.0, 2.0, 4.0)
"""The seconds before each retry, unless ``Retry-After`` asks for more."""

MAX_RETRY_AFTER = 60
TIMEOUT_SECONDS = 60

_TRANSIENT_STATUSES = (408, 429, 500, 502, 503, 504)
_FIRST_BLOCK_BYTES = 64 << 10
_BLOCK_BYTES = 1 << 20
_CACHED_BLOCKS = 8
_CONTENT_RANGE = re.compile(r"bytes (\d{1,18})-\d+/(\d{1,18})")

Result = TypeVar("Result")


class _TransientStatusError(Exception):
    def __init__(self, response: httpx.Response) -> None:
        super().__init__(_describe(response))
        seconds = response.headers.get("Retry-After", "").strip()
        self.delay = (
            min(int(seconds), MAX_RETRY_AFTER) if re.fullmatch(r"[0-9]{1,9}", seconds) else 0
        )


def open_url(url: str) -> IO[bytes]:
    """Return the file at a URL as a seekable file."""
    copy = tempfile.TemporaryFile()  # noqa: SIM115  The caller closes it.
    try:
        by_ranges = open_or_download(url, copy)
    except BaseException:
        copy.close()
        raise
    if by_ranges is None:
        return copy
    copy.close()
    return by_ranges


def open_or_download(url: str, copy: IO[bytes]) -> IO[bytes] | None:
    """Return a file that reads by ranges. If that is impossible, fill ``copy`` and return None."""
    client = _Client(url)

    def attempt() -> IO[bytes] | None:
        with client.get(range(_FIRST_BLOCK_BYTES)) as response:
            span = _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
            if response.status_code == 200:
                _download(response, copy)
                return None
            if span and int(span[1]) == 0 and not _encodings(response):
                return io.BufferedReader(_RangeReader(client, int(span[2]), response.read()))
        with client.get() as response:
            _download(response, copy)
            return None

    by_ranges = None
    try:
        by_ranges = client.retry(attempt)
    finally:
        if by_ranges is None:
            client.close()
    return by_ranges


class _Client:
    """Sends the requests for one URL, and turns their failures into messages for the user."""

    def __init__(self, url: str) -> None:
        self._name = InputFile(url)
        address = httpx.URL(url)
        # Credentials are passed separately, because httpx logs the URL.
        self._url = address.copy_with(userinfo=b"")
        self._has_connected = False
        self._client = httpx.Client(
            auth=(address.username, address.password) if address.userinfo else None,
            headers={"User-Agent": f"anchorrank/{__version__}", "Accept-Encoding": "identity"},
            verify=_tls_context(),
            follow_redirects=True,
            timeout=TIMEOUT_SECONDS,
            trust_env=not _is_loopback(address.host),
        )

    def close(self) -> None:
        self._client.close()

    @contextmanager
    def get(self, span: range | None = None) -> Iterator[httpx.Response]:
        headers = {"Range": f"bytes={span.start}-{span.stop - 1}"} if span else {}
        with self._client.stream("GET", self._url, headers=headers) as response:
            self._has_connected = True
            status = response.status_code
            if status in _TRANSIENT_STATUSES:
                raise _TransientStatusError(response)
            if status in (404, 410):
                raise InputError(
                    f"{self._name} does not exist: {_describe(response)}.", "Check the URL."
                )
            # An empty file has no first byte, so any range of it gets the status 416.
            if status not in ((200, 206, 416) if span else (200,)):
                raise self.error(_describe(response), "Check the URL and the credentials.")
            yield response

    def retry(self, attempt: Callable[[], Result]) -> Result:
        delays = iter(RETRY_DELAYS)
        tries = 0
        while True:
            tries += 1
            try:
                return attempt()
            except (_TransientStatusError, httpx.TransportError) as error:
                delay = next(delays, None)
                # A host that has never accepted a connection is probably misspelled.
                if delay is None or (tries > 1 and not self._has_connected):
                    cause = f"{str(error).rstrip('.') or type(error).__name__} ({tries} attempts)"
                    advice = "Try again later." if self._has_connected else "Check the URL."
                    raise self.error(cause, advice) from error
                sleep(max(delay, getattr(error, "delay", 0)))

    def error(self, cause: str, advice: str) -> InputError:
        return InputError(f"cannot read {self._name}: {cause}.", advice)


class _RangeReader(Window):
    """Fetches a block at a time and caches the last few, since readers often seek back."""

    def __init__(self, client: _Client, size: int, first_block: bytes) -> None:
        super().__init__(io.BytesIO(), 0, size)
        self._client = client
        self._blocks = deque([(0, first_block)], _CACHED_BLOCKS)

    def close(self) -> None:
        self._client.close()
        super().close()

    def read_at(self, position: int, size: int) -> bytes:
        for start, block in self._blocks:
            if start <= position < start + len(block):
                return block[position - start : position - start + size]
        span = range(position, min(position + max(size, _BLOCK_BYTES), self._size))
        block = self._client.retry(lambda: self._fetch(span))
        self._blocks.append((position, block))
        return block[:size]

    def _fetch(self, span: range) -> bytes:
        with self._client.get(span) as response:
            sent = _CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
            is_right = sent and (int(sent[1]), int(sent[2])) == (span.start, self._size)
            if is_right and (block := b"".join(response.iter_raw())):
                return block
        raise self._client.error(
            "the file changed while it was being read, or the server sent a wrong part of it",
            "Download the file, and import the copy.",
        )


def _download(response: httpx.Response, copy: IO[bytes]) -> None:
    copy.seek(0)
    copy.truncate()
    copy.writelines(response.iter_raw())
    decode_in_place(copy, _encodings(response))
    copy.seek(0)


def _encodings(response: httpx.Response) -> list[str]:
    names = response.headers.get_list("Content-Encoding", split_commas=True)
    return [name.lower() for name in names if name.lower() not in ("", "identity")]


def _describe(response: httpx.Response) -> str:
    phrase = httpx.codes.get_reason_phrase(response.status_code)
    return f"the server returned HTTP {response.status_code} {phrase}".rstrip()


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


@cache
def _tls_context() -> ssl.SSLContext:
    """Loading the certificates is slow, and a file is opened many times."""
    return ssl.create_default_context()
