"""Small snapshots, built the way that a user's are."""

import uuid

from anchorrank.pipeline import SnapshotOptions, import_files

from .warcs import write_warc


def snapshot_of(workspace, pages, options=SnapshotOptions(), **warc):
    """Import ``{url: html}``. Further keywords, such as ``redirects``, go to ``write_warc``."""
    workspace.path.parent.mkdir(parents=True, exist_ok=True)
    path = workspace.path.parent / f"{uuid.uuid4().hex}.warc.gz"
    write_warc(path, pages, **warc)
    return import_files(workspace, path, options)


def html(text="", *links, title="", canonical=None, head=""):
    """Return a page. Each link is a URL, or a URL and its anchor."""
    pairs = (link if isinstance(link, tuple) else (link, "link") for link in links)
    anchors = " ".join(f'<a href="{url.replace("&", "&amp;")}">{name}</a>' for url, name in pairs)
    head += f'<link rel="canonical" href="{canonical}">' if canonical else ""
    return f"<title>{title}</title>{head}<p>{text}</p>{anchors}"


def folds_of(snapshot):
    """Return ``{alias: (node, reason)}``."""
    return {
        other.url: (snapshot.names()[node], other.reason)
        for node in set(snapshot.alias_nodes.tolist())
        for other in snapshot.other_urls(node)
    }
