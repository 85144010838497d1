"""Read members of JSON from other tools. A missing or mistyped member counts as empty."""

from collections.abc import Iterator
from typing import Any


def json_object(parent: Any, key: str) -> dict[str, Any]:
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, dict) else {}


def json_objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    values = parent.get(key)
    return [v for v in values if isinstance(v, dict)] if isinstance(values, list) else []


def json_text(parent: dict[str, Any], key: str) -> str:
    return next(json_texts(parent, key), "")


def json_texts(parent: dict[str, Any], key: str) -> Iterator[str]:
    """Yield a string or a number, or each one in a list, as text."""
    value = parent.get(key)
    values = value if isinstance(value, list) else [value]
    return (str(each) for each in values if isinstance(each, str | int | float))
