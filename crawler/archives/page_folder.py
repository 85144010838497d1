"""Read a folder of HTML files as an archive: a static site's build, or a Wget or HTTrack mirror."""

import logging
import os
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from ...errors import InputError, UsageError
from ...storage.io.locations import InputFile, without_credentials
from ..html.encoding import is_html
from ..urls import parse_url
from . import record_parser
from .archive import Archive
from .cursor import Damage
from .record_parser import LocalLinks, Record
from .site_layout import (
    INDEX_FILES,
    SiteLayout,
    host_of_folder,
    httrack_source,
    mirror_layout,
    read_start,
)
from .sitemaps import has_sitemap_name

logger = logging.getLogger(__name__)

PART_BYTES = 8 << 20

_HTML, _SITEMAP, _OTHER = "text/html", "application/xml", "application/octet-stream"
_HTML_NAME = re.compile(r"\.[sx]?html?$", re.IGNORECASE)
# Any other file may be a page too, since a mirror keeps names such as "about" and "item.php?id=1".
_ASSET_NAME = re.compile(
    r"\.(?:avif|css|gif|ico|jpe?g|js|json|map|md|mp[34]|pdf|png|rst|svg|txt|vue|webp|woff2?|xml)"
    r"(?:\?|$)",
    re.IGNORECASE,
)
_TABLE_NAME = re.compile(
    r"(?:\.(?:csv|gexf|gml|graphml|jl|jsonl|mtx|net|parquet|tsv|xlsx)|^(?!robots)[^/]*\.txt)"
    r"(?:\.\w{2,3})?$",
    re.IGNORECASE,
)
_SKIPPED_FOLDERS = ("__MACOSX", "hts-cache", "node_modules")
_SNIFFED_BYTES = 1 << 10
# Opening a file costs about as much as parsing this many bytes.
_BYTES_PER_FILE = 2 << 10
_HOSTS_SHOWN = 3


@dataclass(frozen=True, slots=True)
class _File:
    path: str
    content_type: str
    size: int


@dataclass(frozen=True, slots=True, kw_only=True)
class FolderPart(Archive):
    """A few megabytes of a folder's files, each of which is read as a resource record."""

    layout: SiteLayout
    files: tuple[_File, ...]
    is_divisible = False
    # Where a link leads depends on which files exist.
    is_self_contained = False

    def records(self) -> Generator[Record | Damage, None, None]:
        layout, limit = self.layout, record_parser.MAX_RECORD_BYTES
        missing: dict[str, str] = {}

        @cache
        def restore(target: str) -> str:
            if layout.is_missing(url := layout.restore(target)) and url not in missing:
                missing[url] = fields["warc-date"]
            return url

        for position, file in enumerate(self.files):
            try:
                with (layout.root / file.path).open("rb") as opened:
                    modified = datetime.fromtimestamp(os.fstat(opened.fileno()).st_mtime, UTC)
                    body = opened.read(min(file.size, limit + 1))
            except (OSError, OverflowError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                yield Damage(0, f"it cannot be read ({cause})", f"file {file.path!r}")
                continue
            fields = {
                "warc-type": "resource",
                "warc-target-uri": layout.url_of(file.path),
                "warc-date": modified.isoformat(),
                "content-type": file.content_type,
            }
            if error_page := layout.errors.get(file.path):
                fields["warc-type"] = "response"
                body = b"HTTP/1.1 %d\r\n\r\n%b" % (error_page.status, body)
            links = LocalLinks(layout.base_of(file.path), restore)
            yield Record(0, position, fields, body, len(body) > limit, local_links=links)
        # The URLs in each page and sitemap were restored while its record was being read.
        for position, (url, date) in enumerate(missing.items(), len(self.files)):
            fields = {"warc-type": "response", "warc-target-uri": url, "warc-date": date}
            yield Record(0, position, fields, b"HTTP/1.1 404\r\n\r\n", False)


def is_page_folder(folder: str) -> bool:
    """Whether a local folder holds more HTML files than files that look like link tables."""
    files = _list_files(Path(folder))
    pages = sum(file.content_type == _HTML for file in files)
    return pages > sum(bool(_TABLE_NAME.search(file.path)) for file in files)


def find_page_folder(folder: str, base_url: str | None) -> list[Archive]:
    """Return a local folder or HTML file as archives, or none if it holds no HTML.

    ``base_url`` is the URL of the folder. A mirror, whose folders are named after hosts, needs
    none.
    """
    base = None if base_url is None else _parse_base(base_url)
    given = Path(folder).expanduser().absolute()
    files = _list_files(given)
    if not any(file.content_type == _HTML for file in files):
        return []
    layout, files = _find_layout(given if given.is_dir() else given.parent, files, base)
    if layout.root == given and "" in layout.sites and not layout.is_httrack:
        layout = replace(layout, is_whole_site=True)
    pages = [file for file in files if file.content_type == _HTML]
    example = min(
        pages, key=lambda file: (file.path.count("/"), not file.path.endswith(INDEX_FILES))
    )
    logger.info(
        "Reading %s as %s: %s is %s.%s%s",
        f"the {len(pages):,} HTML files in {given.name}" if len(pages) > 1 else given.name,
        "one site" if "" in layout.sites else f"a mirror of {_some_hosts(pages)}",
        example.path,
        layout.url_of(example.path),
        "" if base else " Use --base-url if that is wrong.",
        " A linked URL without a file gets status 404." * layout.is_whole_site,
    )
    return [
        FolderPart(InputFile(str(given)), sum(map(_cost, part)), layout=layout, files=tuple(part))
        for part in _parts(files)
    ]


def _parse_base(text: str) -> str:
    url = parse_url(text.strip())
    if url is None or "?" in url:
        raise UsageError(
            f"--base-url {without_credentials(text)!r} is not the http or https URL of a folder.",
            "Give the address at which the folder is served, such as https://example.org/docs/.",
        )
    directory, _, name = url.rpartition("/")
    return f"{directory}/" if not name or _HTML_NAME.search(name) else f"{url}/"


def _list_files(given: Path) -> list[_File]:
    if given.is_file():
        return [_describe(given, given.name)]
    files, seen = [], set()
    for folder, subfolders, names in os.walk(given, followlinks=True, onerror=_refuse_unlisted):
        # A symbolic link may lead in a circle.
        if (real := os.path.realpath(folder)) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        wanted = (name for name in subfolders if name[0] != "." and name not in _SKIPPED_FOLDERS)
        subfolders[:] = sorted(wanted, key=lambda name: (Path(folder, name).is_symlink(), name))
        prefix = "".join(f"{part}/" for part in Path(folder).relative_to(given).parts)
        for name in sorted(names):
            # "wget -K" keeps a backup of each page whose links it converts.
            is_wanted = name[0] != "." and not name.endswith(".orig")
            if is_wanted and (file := Path(folder, name)).is_file():
                files.append(_describe(file, prefix + name))
    return files


def _refuse_unlisted(error: OSError) -> None:
    raise InputError(
        f"cannot list {error.filename}: {error.strerror}.", "Check its name and its permissions."
    ) from error


def _describe(file: Path, path: str) -> _File:
    """The size is how much of the file to read. Of an asset, one byte shows that it exists."""
    if has_sitemap_name(file.name):
        return _File(path, _SITEMAP, file.stat().st_size)
    is_page = _HTML_NAME.search(file.name) or (
        not _ASSET_NAME.search(file.name) and is_html("", read_start(file, _SNIFFED_BYTES))
    )
    return _File(path, _HTML, file.stat().st_size) if is_page else _File(path, _OTHER, 1)


def _find_layout(
    root: Path, files: list[_File], base: str | None
) -> tuple[SiteLayout, list[_File]]:
    """Decide whether the folder is a whole mirror, one host's folder in a mirror, or a site."""
    pages = [file.path for file in files if file.content_type == _HTML]
    is_httrack = any(httrack_source(root / path) for path in (*pages[:3], pages[-1]))
    # HTTrack puts an index page of its own beside the hosts' folders.
    tops = {path.partition("/")[0] for path in pages if not (is_httrack and path in INDEX_FILES)}
    hosts = {host_of_folder(name) if (root / name).is_dir() else None for name in tops}
    base_host = base and base.split("/")[2]
    if hosts and None not in hosts and (base is None or base_host in hosts):
        layout = mirror_layout(root, base, is_httrack)
        return layout, [file for file in files if file.path.partition("/")[0] in layout.sites]
    if base and len(tops) == 1 and None not in hosts:
        # A mirror of one host, such as a development server, that is to be read under another URL.
        prefix = f"{min(tops)}/"
        inner = [f for f in files if f.path.startswith(prefix)]
        moved = [replace(file, path=file.path.removeprefix(prefix)) for file in inner]
        return SiteLayout(root / prefix, {"": base}, is_httrack), moved
    own_host = host_of_folder(root.name)
    if own_host and (base is None or base.partition("://")[2] == f"{own_host}/"):
        moved = [replace(file, path=f"{root.name}/{file.path}") for file in files]
        return mirror_layout(root.parent, base, is_httrack), moved
    if base is None:
        raise InputError(
            f"{root} holds HTML files, but nothing says at which URL they are served.",
            "Give the folder's URL with --base-url, such as --base-url https://example.org/.",
        )
    return SiteLayout(root, {"": base}, is_httrack), files


def _some_hosts(pages: list[_File]) -> str:
    names = sorted({page.path.partition("/")[0] for page in pages})
    more = f" and {len(names) - _HOSTS_SHOWN:,} more" if len(names) > _HOSTS_SHOWN else ""
    return ", ".join(names[:_HOSTS_SHOWN]) + more


def _parts(files: list[_File]) -> Iterator[list[_File]]:
    part: list[_File] = []
    size = 0
    for file in files:
        part.append(file)
        if (size := size + _cost(file)) >= PART_BYTES:
            yield part
            part, size = [], 0
    if part:
        yield part


def _cost(file: _File) -> int:
    return file.size + _BYTES_PER_FILE
