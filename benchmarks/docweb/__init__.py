"""docweb: a real web on one machine.

The published manuals of 65 software projects, unpacked from Debian's packages and served under
their public host names by a proxy on 127.0.0.1. The HTML, the anchor text and the links between
sites are their authors' own. Building it needs apt-get, dpkg-deb, openssl and GNU Wget.
"""

import shutil
from pathlib import Path

from ..harness import WORK
from .building import build
from .recording import record, serving

__all__ = ["prepare", "serving"]


def prepare(*, small: bool = False) -> Path:
    """The folder of the built and recorded web. The first call takes two minutes and 700 MB.

    It holds ``warc/`` (Wget's recording), ``seeds.txt`` (the home pages), and the model-labelled
    ``topics.tsv``, ``queries.tsv`` and ``qrels.txt``. ``small`` has 1,221 pages on 38 hosts.
    """
    web = WORK.resolve() / ("docweb-small" if small else "docweb")
    if not web.exists():
        draft = web.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        build(draft, small)
        record(draft, draft / "warc")
        draft.rename(web)
    return web
