"""Find the folders of a site in which most linked URLs are broken, such as a lost translation."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from urllib.parse import urlsplit

import numpy as np

from .evidence import Evidence, Fault

FEWEST_URLS_OF_A_FOLDER = 20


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
    counts = Counter(folder for fault in broken for folder in _folders(fault.url))
    candidates = {folder for folder, count in counts.items() if count >= FEWEST_URLS_OF_A_FOLDER}
    suspects = [fault for fault in broken if not candidates.isdisjoint(_folders(fault.url))]
    live, subfolders = Counter[tuple[str, str]](), defaultdict(set)
    for url in _live_urls(evidence, suspects):
        folders = _folders(url)
        live.update(folders)
        for place, folder in enumerate(folders):
            subfolders[folder].update(folders[place + 1 :])

    def is_sound(folder: tuple[str, str]) -> bool:
        return live[folder] >= max(counts[folder], FEWEST_URLS_OF_A_FOLDER)

    dead = {
        (host, path): DeadFolder(path, host, live[host, path])
        for host, path in candidates
        if not any(map(is_sound, [(host, path), *subfolders[host, path]]))
    }
    around = {fault.url: [dead[f] for f in _folders(fault.url) if f in dead] for fault in suspects}
    return {url: folders[0] for url, folders in around.items() if folders}


def _live_urls(evidence: Evidence, faults: list[Fault]) -> Iterator[str]:
    """Yield the URLs that work on the hosts of some faults."""
    snapshot = evidence.snapshot
    hosts = snapshot.groups("host")
    wanted = np.isin(hosts, hosts[[fault.node for fault in faults if fault.node is not None]])
    works = (snapshot.crawled | (snapshot.statuses > 0)) & ~snapshot.facts.dead
    return (url for _, url in evidence.pages(wanted & works))


def _folders(url: str) -> list[tuple[str, str]]:
    """Return the host and path of each folder around a URL, outermost first, without the root."""
    parts = urlsplit(url)
    names = parts.path.split("/")[:-1]
    return [(parts.netloc, "/".join(names[:end]) + "/") for end in range(2, len(names) + 1)]
