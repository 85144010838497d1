"""The WHATWG Encoding Standard: labels, byte-order marks, decoding and detection.

The work is done by frostwork. That library is a beta, so only this module imports it, and
``tests/crawler/html/test_charsets.py`` pins the behaviour that the project relies on.
"""

from frostwork.encoding import (
    autodetect_encoding,
    bom_encoding,
    codec_name,
    decode,
    resolve_label,
)

__all__ = ["autodetect_encoding", "bom_encoding", "codec_name", "decode", "resolve_label"]
