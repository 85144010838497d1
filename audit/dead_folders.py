"""Find the folders of a site in which most linked URLs are broken, such as a lost translation."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np

from .evidence import Evidence, Fault

FEWEST_URLS_OF_A_FOLDER = 20

_Folder = tuple[str, str]
"""A host and a path."""


@dataclass(frozen=True, slots=True)
class DeadFolder:
    path: str
    host: str
    live_pages: int


def dead_folders(evidence: Evidence, faults: Iterable[Fault]) -> dict[str, DeadFolder]:
    """Return the outermost dead folder of each broken URL that is in one.

    A folder is dead if it has many broken URLs, more than live pages, and no sound subfolder.
    """
    broken = [fault for fault in faults if fault.kind == "broken"]
    around = {fault.url: _folders(fault.url) for fault in broken}
    counts = Counter(chain.from_iterable(around.values()))
    candidates = {folder for folder, count in counts.items() if count >= FEWEST_URLS_OF_A_FOLDER}
    suspects = [fault for fault in broken if not candidates.isdisjoint(around[fault.url])]
    live: Counter[_Folder] = Counter()
    subfolders: dict[_Folder, set[_Folder]] = defaultdict(set)
    for folders, count in Counter(map(_folders, _live_urls(evidence, suspects))).items():
        for place, folder in enumerate(folders):
            live[folder] += count
            subfolders[folder].update(folders[place + 1 :])

    def is_sound(folder: _Folder) -> bool:
        return live[folder] >= max(counts[folder], FEWEST_URLS_OF_A_FOLDER)

    dead = {
        (host, path): DeadFolder(path, host, live[host, path])
        for host, path in candidates
        if not any(map(is_sound, [(host, path), *subfolders[host, path]]))
    }
    # The outermost folder comes last, and so replaces the others.
    return {url: dead[f] for url, folders in around.items() for f in folders[::-1] if f in dead}


def _live_urls(evidence: Evidence, faults: list[Fault]) -> Iterator[str]:
    """Yield the URLs that work on the hosts of some faults."""
    snapshot = evidence.snapshot
    hosts = snapshot.groups("host")
    wanted = np.isin(hosts, hosts[[fault.node for fault in faults if fault.node is not None]])
    works = (snapshot.crawled | (snapshot.statuses > 0)) & ~snapshot.facts.dead
    return (url for _, url in evidence.pages(wanted & works))


def _folders(url: str) -> tuple[_Folder, ...]:
    """Return the host and path of each folder around a URL, outermost first, without the root."""
    host, *names = url.partition("://")[2].partition("?")[0].split("/")
    paths = accumulate((f"{name}/" for name in names[:-1]), initial="/")
    return tuple((host, path) for path in paths if path != "/")
