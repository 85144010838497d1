"""Where input lies: a path or an fsspec URL, or a member of a zip file there."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ...errors import InputError
from .compression import MAX_EXPANSION

ZIP_MAGIC = b"PK\x03\x04"

_URL = re.compile(r"[a-z][a-z0-9+]+://", re.IGNORECASE)
_CREDENTIALS = re.compile(r"(?<=://)[^/?#]*@")
_ZIP_ENTRY = struct.Struct("<26xHH")


@dataclass(frozen=True, slots=True)
class InputFile:
    """A file, or what is reached from it through the zip ``members``. Nothing is ever unpacked."""

    location: str
    members: tuple[str, ...] = ()

    def __str__(self) -> str:
        location = without_credentials(self.location)
        return f"{location} ({'/'.join(self.members)})" if self.members else location

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The stored bytes, as a seekable file."""
        with ExitStack() as stack:
            try:
                file = stack.enter_context(_open_location(self.location))
                if is_remote(self.location):
                    file = io.BufferedReader(_RemoteFile(file, self))
                for member in self.members:
                    file = stack.enter_context(_open_member(file, member))
            except InputError:
                raise
            # A store's library has errors of its own, as for credentials that are missing.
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
        """The files inside, by name, less the notes that macOS adds when it makes a zip file."""
        with self.open() as file:
            try:
                names = set(zipfile.ZipFile(file).namelist())
            except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
                raise InputError(
                    f"{self} is a damaged or cut-off zip file ({error}).",
                    "Fetch it again, or mend it with: zip -FF FILE --out mended.zip",
                ) from error
        return [
            InputFile(self.location, (*self.members, name))
            for name in sorted(names)
            if name and not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
        ]


def is_remote(location: str) -> bool:
    return _URL.match(location) is not None


def without_credentials(text: str) -> str:
    """Text that is safe to show, though the URLs in it may not even be valid."""
    return _CREDENTIALS.sub("", text) if "@" in text else text


def unreadable(stored: InputFile, error: Exception) -> InputError:
    """The error to raise where the system would not open or list ``stored``."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{stored} does not exist.", "Check the name and the current folder.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{stored} is a folder.", "Name a file in it.")
    cause = getattr(error, "strerror", None) or without_credentials(str(error))
    if isinstance(error, ImportError):
        return InputError(f"cannot read {stored}: {cause}.", "Install that package with pip.")
    if is_remote(stored.location):
        return InputError(f"cannot read {stored}: {cause}.", "Check the URL and the credentials.")
    return InputError(f"cannot read {stored}: {cause}.", "Check that it is whole and readable.")


def refuse_pipe(path: Path) -> None:
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(
            f"{path} is a pipe or a device, which cannot be read twice.",
            "Save its content to a file. Compressed files are read as they are.",
        )


def _open_location(location: str) -> IO[bytes]:
    if not is_remote(location):
        refuse_pipe(Path(location))
        return Path(location).open("rb")
    import fsspec

    filesystem, path = fsspec.core.url_to_fs(location)
    # Left to itself, s3fs fetches 50 MB for each look at the start of a file.
    file: IO[bytes] = filesystem.open(path, "rb", block_size=4 << 20)
    return file


def _open_member(file: IO[bytes], name: str) -> IO[bytes]:
    container = zipfile.ZipFile(file)
    entry = container.getinfo(name)
    member = container.open(entry)
    if entry.compress_type != zipfile.ZIP_STORED:
        return member
    # zipfile would seek by reading, and give up on a whole member for one flipped bit.
    member.close()
    file.seek(entry.header_offset)
    name_length, extra_length = _ZIP_ENTRY.unpack(file.read(_ZIP_ENTRY.size))
    start = entry.header_offset + _ZIP_ENTRY.size + name_length + extra_length
    return io.BufferedReader(Window(file, start, entry.file_size))


class Window(io.RawIOBase):
    """A range of a file, as a file of its own."""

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
        self._file.seek(self._start + self._position)
        data = self._file.read(max(0, min(len(buffer), self._size - self._position)))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


class _RemoteFile(Window):
    """A store that fails half-way must not pass for damage to the file."""

    def __init__(self, file: IO[bytes], stored: InputFile) -> None:
        super().__init__(file, 0, file.seek(0, io.SEEK_END))
        self._stored = stored

    def readinto(self, buffer: Any) -> int:
        try:
            return super().readinto(buffer)
        except Exception as error:
            raise unreadable(self._stored, error) from error
