import os

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.properties import seeded

from anchorrank.errors import InputError
from anchorrank.pipeline.inputs.files.csv_injection import (
    escape_formula,
    escape_formulas,
    unescape_formulas,
)
from anchorrank.pipeline.inputs.files.rows import read_rows
from anchorrank.pipeline.inputs.files.text_decoding import read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("contact = 'Zoë'\n", "utf-8-sig"),
        ("contact = 'Zoë'\n", "utf-16"),
        ("contact = 'Zoë'\n", "utf-16-be"),
        ("title = '“Größe” in €'\n", "cp1252"),
        ("тема = 'Наука и техника'\n", "cp1251"),
        ("話題 = 'これは日本語の文章です'\n", "cp932"),
    ],
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_text_is_the_same_in_any_encoding_and_line_ending(save, text, encoding, line_end):
    assert read_text(save((text * 2).replace("\n", line_end).encode(encoding))) == text * 2


def test_a_guessed_code_page_is_shown_with_its_line(save, caplog):
    read_text(save(b"one\ndeux caf\xe9s\n"))
    assert "line 2 is not UTF-8, and is read as windows-1252: 'deux cafés'" in caplog.text


def test_one_stray_byte_does_not_spoil_a_line_of_utf8(save):
    assert read_text(save("Crème brûlée".encode() + b"\x92\n")) == "Crème brûlée\ufffd\n"


def test_a_folder_is_not_a_text_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_each_row_has_its_line_number(save):
    rows = read_rows(save('Title\n\nid,text\n1,"two\nlines"\n# comment\n2,x\n'))
    assert [(row.line, row.cells[1]) for row in rows] == [(3, "text"), (4, "two\nlines"), (7, "x")]


@seeded(25)
@given(st.lists(st.text("'=+-@ \t\r＝a", max_size=4)))
def test_the_escaping_of_formulas_can_be_undone(cells):
    guarded = [escape_formula(cell) for cell in cells]
    assert not any(cell.lstrip(" ").startswith(tuple("=+-@＝")) for cell in guarded)
    assert escape_formulas(pa.array(cells, pa.string())).to_pylist() == guarded
    assert unescape_formulas(pa.array(guarded, pa.string())).to_pylist() == cells


def test_a_pipe_is_refused_without_blocking(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="is a pipe"):
        read_text(tmp_path / "pipe")


@pytest.mark.parametrize("start", "\t\r\n")
def test_a_formula_behind_a_control_character_is_escaped(start):
    assert escape_formula(f"{start}=1+1") == f"'{start}=1+1"
