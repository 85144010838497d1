"""Show results as HTML tables in Jupyter. All text is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from typing import Any, TypeVar

Record = TypeVar("Record")

_MAX_ROWS = 60
_MAX_ITEMS = 5


class RecordList(list[Record]):
    """An ordinary list of dataclasses, which Jupyter shows as a table."""

    def _repr_html_(self) -> str | None:
        return records_html(self) if self else None


def records_html(records: Sequence[Any], caption: str = "") -> str:
    """Render dataclasses as the rows of a table. Columns without any value are left out."""
    shown = records[:_MAX_ROWS]
    columns = [
        field.name
        for field in fields(records[0])
        if not all(_is_blank(getattr(record, field.name)) for record in shown)
    ]
    header = "".join(_cell("th", name, getattr(shown[0], name)) for name in columns)
    rows = ("".join(_cell("td", getattr(record, name)) for name in columns) for record in shown)
    table = _table(caption, f"<thead><tr>{header}</tr></thead>", rows)
    if len(records) > len(shown):
        return f"{table}<p>The first {len(shown)} of {len(records):,} rows.</p>"
    return table


def facts_html(facts: Mapping[str, object], caption: str = "") -> str:
    """Render names and values as a table of two columns. Missing values are left out."""
    rows = (
        _cell("th", name) + _cell("td", _text(value))
        for name, value in facts.items()
        if not _is_blank(value)
    )
    return _table(caption, "", rows)


def _table(caption: str, header: str, rows: Iterable[str]) -> str:
    title = f'<caption style="text-align: left"><b>{escape(caption)}</b></caption>' * bool(caption)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # These classes keep MathJax from reading the dollar signs of crawled text as formulas.
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<table class="{classes}">{title}{header}<tbody>{body}</tbody></table>'


def _cell(tag: str, value: object, align_like: object = None) -> str:
    is_number = isinstance(value if align_like is None else align_like, int | float)
    side = "right" if is_number else "left"
    return f'<{tag} style="text-align: {side}">{escape(_text(value))}</{tag}>'


def _is_blank(value: object) -> bool:
    return value is None or value is False or (isinstance(value, list | dict) and not value)


def _text(value: object) -> str:
    match value:
        case None | False:
            return ""
        case True:
            return "yes"
        case float():
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        case dict():
            return ", ".join(f"{name}: {_text(item)}" for name, item in value.items())
        case list():
            return ", ".join(map(_text, value[:_MAX_ITEMS])) + ", …" * (len(value) > _MAX_ITEMS)
        case _ if is_dataclass(value):
            # A nested record, such as a term with its score, is shown by its first field.
            return _text(getattr(value, fields(value)[0].name))
        case _:
            return str(value)
