"""Topics and their pages, from a table or from a dump of DMOZ or Curlie."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError
from ...storage.io.locations import Stored, without_credentials
from .category_tables import split_path, table_listings
from .content import Location
from .directories import directory_listings
from .options import CategoryOptions

_DEFAULTS = CategoryOptions()
_MAX_SUGGESTIONS = 20


@dataclass(frozen=True, slots=True)
class CategoryEntry:
    """A page of a topic. ``url`` is as written, and so may be a host, a name or an id."""

    category: str
    url: str
    description: str = ""


def read_categories(
    path: Location, options: CategoryOptions = _DEFAULTS
) -> Iterator[CategoryEntry]:
    """Each page under the topic that its category belongs to, at the chosen root and depth.

    A topic is named by its path from the root, as the file first spells it. Pages that are listed
    in the root itself make a topic with the root's name.
    """
    root = tuple(map(_key, split_path(options.topic_root or "")))
    topics: dict[str, str] = {}
    elsewhere: dict[str, None] = {}
    for listing in directory_listings(path) or table_listings(path, options):
        if below := _below(listing.path, root):
            topic = "/".join(below[: options.topic_depth or None])
            topic = topics.setdefault(_key(topic), topic)
            yield CategoryEntry(topic, without_credentials(listing.url), listing.description)
        elif listing.path and len(elsewhere) < _MAX_SUGGESTIONS:
            elsewhere["/".join(listing.path[: len(root)])] = None
    if not topics and elsewhere:
        raise InputError(
            f'{Stored(str(path))} lists no pages under "{options.topic_root}".',
            f"Give --topic-root a category such as: {', '.join(elsewhere)}.",
        )
    if not topics:
        raise InputError(
            f"{Stored(str(path))} lists no pages.", "Write a category and a URL on each line."
        )


def _below(path: tuple[str, ...], root: tuple[str, ...]) -> tuple[str, ...]:
    if not root:
        return path
    if tuple(map(_key, path[: len(root)])) != root:
        return ()
    return path[len(root) :] or path[-1:]


def _key(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())
