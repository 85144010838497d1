"""Open an input file: a path, an HTTP or fsspec URL, or a member of a zip file at one."""

import io
import re
import struct
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote, unquote

from ...errors import InputError
from .compression import MAX_EXPANSION

ZIP_MAGIC = b"PK\x03\x04"

_URL = re.compile(r"[a-z][a-z0-9+]+://", re.IGNORECASE)
_HTTP_URL = re.compile(r"https?://", re.IGNORECASE)
# A downloaded file keeps its URL as its location, and names its copy in the fragment.
_COPY = "#anchorrank-copy="
_CREDENTIALS = re.compile(r"(?<=://)[^/?#]*@")
_ZIP_ENTRY = struct.Struct("<26xHH")


@dataclass(frozen=True, slots=True)
class InputFile:
    """A file, or a member of nested zip files in it, which is read without being unpacked."""

    location: str
    members: tuple[str, ...] = ()

    def __str__(self) -> str:
        location = without_credentials(self.location.partition(_COPY)[0])
        return f"{location} ({'/'.join(self.members)})" if self.members else location

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the bytes as they are stored, as a seekable file."""
        with ExitStack() as stack:
            try:
                file = stack.enter_context(_open_location(self.location))
                if is_remote(self.location) and not _HTTP_URL.match(self.location):
                    file = io.BufferedReader(_RemoteFile(file, self))
                for member in self.members:
                    file = stack.enter_context(_open_member(file, member))
            except InputError:
                raise
            # Each fsspec backend has its own exceptions, for example for missing credentials.
            except Exception as error:
                raise unreadable(self, error) from error
            yield file

    def size(self) -> int:
        if not self.members:
            with self.open() as file:
                return file.seek(0, io.SEEK_END)
        # Seeking the end of a compressed member would decompress all of it.
        with InputFile(self.location, self.members[:-1]).open() as file:
            entry = zipfile.ZipFile(file).getinfo(self.members[-1])
            growth = 1 if entry.compress_type == zipfile.ZIP_STORED else MAX_EXPANSION
            # A damaged table of contents can claim any size.
            return min(entry.file_size, growth * file.seek(0, io.SEEK_END))

    def zip_members(self) -> list["InputFile"]:
        """List the files inside by name, without the metadata files that macOS adds."""
        with self.open() as file:
            try:
                names = set(zipfile.ZipFile(file).namelist())
            except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
                raise InputError(
                    f"{self} is a damaged or cut-off zip file ({error}).",
                    "Fetch it again, or repair it with: zip -FF FILE --out repaired.zip",
                ) from error
        return [
            InputFile(self.location, (*self.members, name))
            for name in sorted(names)
            if name and not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
        ]


def is_remote(location: str) -> bool:
    return _URL.match(location) is not None


def without_credentials(text: str) -> str:
    """Remove ``user:password@`` from the URLs in a text, even from invalid ones."""
    return _CREDENTIALS.sub("", text) if "@" in text else text


def unreadable(stored: InputFile, error: Exception) -> InputError:
    """Return the error to raise when ``stored`` could not be opened or listed."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{stored} does not exist.", "Check the name and the current folder.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{stored} is a folder.", "Name a file in it.")
    cause = getattr(error, "strerror", None) or without_credentials(str(error))
    if isinstance(error, ImportError):
        return InputError(f"cannot read {stored}: {cause}.", "Install that package with pip.")
    if is_remote(stored.location):
        return InputError(f"cannot read {stored}: {cause}.", "Check the URL and the credentials.")
    return InputError(f"cannot read {stored}: {cause}.", "Check that it is complete and readable.")


def refuse_pipe(path: Path) -> None:
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(
            f"{path} is a pipe or a device, which cannot be read twice.",
            "Save its content to a file. Compressed files are read as they are.",
        )


@contextmanager
def local_copies(locations: Sequence[str], scratch: Path) -> Iterator[list[str]]:
    """Download each HTTP URL whose server does not support ranges, and remove the copies later.

    Yields the locations to use instead. Messages still show the URLs that were given.
    """
    urls = [name for name in dict.fromkeys(locations) if _HTTP_URL.match(name)]
    if not urls:
        yield list(locations)
        return
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="downloads-", dir=scratch) as folder:
        copies = {
            url: _download(url, Path(folder, str(n)).absolute()) for n, url in enumerate(urls)
        }
        yield [copies.get(name, name) for name in locations]


def _download(url: str, path: Path) -> str:
    from .http import open_or_download

    try:
        with path.open("w+b") as copy:
            by_ranges = open_or_download(url, copy)
    except InputError:
        raise
    except Exception as error:
        raise unreadable(InputFile(url), error) from error
    if by_ranges is None:
        return f"{url}{_COPY}{quote(str(path))}"
    by_ranges.close()
    return url


def _open_location(location: str) -> IO[bytes]:
    if not is_remote(location):
        refuse_pipe(Path(location))
        return Path(location).open("rb")
    if _HTTP_URL.match(location):
        url, has_copy, copy = location.partition(_COPY)
        if has_copy:
            return Path(unquote(copy)).open("rb")
        from .http import open_url

        return open_url(url)
    import fsspec

    filesystem, path = fsspec.core.url_to_fs(location)
    # By default, s3fs fetches 50 MB whenever the start of a file is read.
    file: IO[bytes] = filesystem.open(path, "rb", block_size=4 << 20)
    return file


def _open_member(file: IO[bytes], name: str) -> IO[bytes]:
    container = zipfile.ZipFile(file)
    entry = container.getinfo(name)
    member = container.open(entry)
    if entry.compress_type != zipfile.ZIP_STORED:
        return member
    # zipfile would seek by reading, and reject a whole member because of one flipped bit.
    member.close()
    file.seek(entry.header_offset)
    name_length, extra_length = _ZIP_ENTRY.unpack(file.read(_ZIP_ENTRY.size))
    start = entry.header_offset + _ZIP_ENTRY.size + name_length + extra_length
    return io.BufferedReader(Window(file, start, entry.file_size))


class Window(io.RawIOBase):
    """A byte range of a file, which can be read like a whole file."""

    def __init__(self, file: IO[bytes], start: int, size: int) -> None:
        self._file, self._start, self._size = file, start, size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        size = min(len(buffer), self._size - self._position)
        data = self.read_at(self._position, size) if size > 0 else b""
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def read_at(self, position: int, size: int) -> bytes:
        self._file.seek(self._start + position)
        return self._file.read(size)


class _RemoteFile(Window):
    """Reports a failure of the storage service as an error, and not as damage to the file."""

    def __init__(self, file: IO[bytes], stored: InputFile) -> None:
        super().__init__(file, 0, file.seek(0, io.SEEK_END))
        self._stored = stored

    def readinto(self, buffer: Any) -> int:
        try:
            return super().readinto(buffer)
        except Exception as error:
            raise unreadable(self._stored, error) from error
