"""What the project relies on in frostwork, which is a beta."""

import codecs
import re

from support.examples import ROOT

from anchorrank.crawler.html import charsets


def test_labels_resolve_to_whatwg_names_and_python_codecs():
    assert [*map(charsets.resolve_label, ("Latin1", "sjis", "nonsense"))] == [
        "windows-1252",
        "Shift_JIS",
        None,
    ]
    assert "€".encode(charsets.codec_name("windows-1252")) == b"\x80"


def test_a_byte_order_mark_gives_its_encoding_first():
    assert charsets.bom_encoding(codecs.BOM_UTF16_LE + b"a\0")[0] == "UTF-16LE"
    assert not charsets.bom_encoding(b"plain")


def test_decoding_replaces_invalid_bytes_and_maps_every_byte_of_a_code_page():
    assert charsets.decode(b"a\xff", "UTF-8") == "a\ufffd"
    assert charsets.decode(b"\x80\x81", "windows-1252") == "€\x81"


def test_detection_takes_a_url_as_a_hint():
    text = "Съешь же ещё этих мягких французских булок".encode("cp1251")
    assert charsets.autodetect_encoding(text, url="http://a.test/") == "windows-1251"


def test_no_other_module_imports_frostwork():
    files = (file for name in ("crawler", "pipeline") for file in (ROOT / name).rglob("*.py"))
    importing = re.compile(rb"^\s*(?:from|import) frostwork", re.MULTILINE)
    assert [file.name for file in files if importing.search(file.read_bytes())] == ["charsets.py"]
