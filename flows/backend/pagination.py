"""Reading a whole list from a Prefect server, which returns one page for each request."""

from collections.abc import Callable
from typing import Any, TypeVar

Item = TypeVar("Item")


def read_all(read: Callable[..., list[Item]], **query: Any) -> list[Item]:
    """Call one of the client's ``read_...`` methods until it returns an empty page.

    The page size is a setting of the server, so a short page does not prove that it is the last.
    The order of the query must be unique, as the default order by id is.
    """
    items: list[Item] = []
    while page := read(**query, offset=len(items)):
        items += page
    return items
