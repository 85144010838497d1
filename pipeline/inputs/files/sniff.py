"""Detect the type of a file from its first bytes, after decompression."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike, fspath
from typing import IO, Literal

from ....errors import InputError
from ....storage.io.compression import STREAM_ERRORS, decompressed
from ....storage.io.locations import ZIP_MAGIC, InputFile

Location = str | PathLike[str]
Container = Literal["text", "workbook", "parquet", "tar"]

_SAVE_THE_MATRIX = "Save a matrix with scipy.io.mmwrite, and a list of edges as CSV."
_SAVE_THE_OBJECT = "Save a data frame as Parquet or CSV, and a graph as GraphML."
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": ("an old or password-protected Office file", "Save it as .xlsx or CSV."),
    b"{\\rtf": ("a rich-text file", "Save it as plain text."),
    b"%PDF-": ("a PDF file", "Copy its content into a text file or a spreadsheet."),
    b"SQLite format 3": ("an SQLite database", "Export the table as CSV."),
    b"ARROW1\0": ("an Arrow or Feather file", "Save it as Parquet, or use import_frame."),
    b"\x93NUMPY": ("a NumPy array", _SAVE_THE_MATRIX),
    b"\x80\x04\x95": ("a pickle", _SAVE_THE_OBJECT),
    b"\x80\x05\x95": ("a pickle", _SAVE_THE_OBJECT),
    b"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with: git lfs pull"),
}


def locate(location: Location) -> tuple[InputFile, Container]:
    """The file to read and its type. For a zip file with a single member, that is the member."""
    stored = InputFile(fspath(location))
    head = _head(stored)
    if head.startswith(ZIP_MAGIC):
        members = stored.zip_members()
        if any(member.members[-1].startswith("xl/workbook.") for member in members):
            return stored, "workbook"
        stored = _only_member(stored, members)
        head = _head(stored)
    for magic, (kind, advice) in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise InputError(f"{stored} is {kind}, which anchorrank does not read.", advice)
    if head.startswith(b"PAR1\x15"):
        return stored, "parquet"
    return stored, "tar" if head.startswith(b"ustar", 257) else "text"


@contextmanager
def open_content(stored: InputFile) -> Iterator[IO[bytes]]:
    """The decompressed bytes. Damage that shows while they are read is an ``InputError``."""
    with stored.open() as file:
        try:
            yield decompressed(file)
        except STREAM_ERRORS as error:
            raise InputError(
                f"{stored} is damaged or cut off: {error}.", "Download or export it again."
            ) from error


def _head(stored: InputFile) -> bytes:
    with open_content(stored) as content:
        return content.read(512)


def _only_member(stored: InputFile, members: list[InputFile]) -> InputFile:
    if any(member.members[-1] == "mimetype" for member in members):
        raise InputError(f"{stored} is an OpenDocument file.", "Save it as .xlsx or CSV.")
    if members and all(member.members[-1].endswith(".npy") for member in members):
        raise InputError(f"{stored} holds NumPy arrays.", _SAVE_THE_MATRIX)
    data = [member for member in members if not is_documentation(member.members[-1])]
    if len(data) != 1:
        raise InputError(
            f"{stored} is a zip file that holds {len(data)} files and no web archive.",
            "Unpack it, and name the file or the folder to read.",
        )
    return data[0]


def is_documentation(name: str) -> bool:
    """Whether a file's name marks it as the documentation or the checksums of a data set."""
    name = name.rpartition("/")[2].lower()
    return name.startswith(("readme", "license", "licence", "copying", "_success")) or (
        name.endswith((".md", ".rst", ".md5", ".sha256", ".crc", ".log"))
    )
