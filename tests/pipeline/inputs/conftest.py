import codecs
import gzip
import io
import zipfile

import openpyxl
import pytest
import zstandard


def _zipped(text):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("data.csv", text)
        package.writestr("__MACOSX/._data.csv", "\0")
    return buffer.getvalue()


def _workbook(text):
    workbook, buffer = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["Notes on this workbook"])
    sheet = workbook.create_sheet()
    for line in ["My list", "", *text.splitlines()]:
        sheet.append(line.split(","))
    workbook.save(buffer)
    return buffer.getvalue()


def _each_cell(change):
    return lambda text: "".join(
        ",".join(map(change, line.split(","))) + "\n" for line in text.splitlines()
    )


# Ways to save comma-separated text whose cells hold no comma, quote or semicolon.
SAVED_FORMS = {
    "plain": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: codecs.BOM_UTF32_BE + text.encode("utf-32-be"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "Excel's hint": lambda text: "sep=|\n" + text.replace(",", "|"),
    "stray spaces": _each_cell(lambda cell: f" {cell}\u00a0 "),
    "quoted": _each_cell(lambda cell: f'"{cell}"'),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "empty last column": lambda text: text.replace("\n", ",\n"),
    "title": lambda text: f"Export of 3 May,,\n\n{text}",
    "comments": lambda text: "# made by hand, in May\n" + text.replace("\n", "\n# a,b,c\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zstd": lambda text: zstandard.compress(text.encode()),
    "zip": _zipped,
    "xlsx": _workbook,
}


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file whose name gives no hint of its format."""

    def save(content, name="file"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(params=SAVED_FORMS)
def save_in_any_form(request, save):
    return lambda text: save(SAVED_FORMS[request.param](text))
