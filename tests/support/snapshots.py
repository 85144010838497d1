"""Small snapshots, built the way a user's are."""

import uuid

from anchorrank.pipeline import SnapshotOptions, import_files

from .warcs import write_warc


def snapshot_of(workspace, pages, options=SnapshotOptions(), **warc):
    """Import ``{url: html}``. Further keywords, such as ``redirects``, go to ``write_warc``."""
    workspace.path.parent.mkdir(parents=True, exist_ok=True)
    path = workspace.path.parent / f"{uuid.uuid4().hex}.warc.gz"
    write_warc(path, pages, **warc)
    return import_files(workspace, path, options)
