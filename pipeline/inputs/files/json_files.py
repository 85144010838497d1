"""Open a text file as a stream of JSON values."""

from ....errors import InputError
from ....storage.io.json_stream import Fault, JsonStream
from . import text_decoding
from .text_decoding import TextFile


def stream_json(file: TextFile) -> JsonStream:
    limit = text_decoding.MAX_LINE_BYTES

    def error(fault: Fault, line: int) -> InputError:
        too_long = f"has a value of more than {limit >> 20} MiB"
        return InputError(
            f"{file}, line {line}: {too_long if fault == 'too long' else 'is not valid JSON'}.",
            "If the file is truncated, download or export it again.",
        )

    return JsonStream(file.chunks(), limit, error)
