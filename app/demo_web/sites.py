"""The demo's sites, read from ``data/*.toml``.

A table there is named for its host. Its keys that start with a slash are pages: a title, then a
paragraph per line, with links written ``[anchor](host/path)`` or ``[anchor](/path "rel")``.
"""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

_DATA = Path(__file__).parent / "data"

SEEDS = _DATA / "seeds.txt"
CATEGORIES = _DATA / "categories.csv"
TRUSTED = _DATA / "trusted.txt"

FARM_TARGET = "luckyspin.test"
_FARM_HOSTS = "best easy fast free gold hot max mega new real top win"
_FARM_BAIT = ("spins", "jackpot", "jaguar", "prizes")


@dataclass(frozen=True, kw_only=True)
class Site:
    host: str
    name: str = ""
    pages: Mapping[str, str] = field(default_factory=dict)
    footer: str = ""
    robots: str = ""
    redirects: Mapping[str, str] = field(default_factory=dict)


@cache
def load_sites() -> Mapping[str, Site]:
    """Every site, by host."""
    written = (
        _site(host, table)
        for path in sorted(_DATA.glob("*.toml"))
        for host, table in tomllib.loads(path.read_text(encoding="utf-8")).items()
    )
    return {site.host: site for site in (*written, *_link_farm())}


def _site(host: str, table: dict[str, Any]) -> Site:
    pages = {key: value for key, value in table.items() if key.startswith("/")}
    return Site(host=host, pages=pages, **{key: table[key] for key in table.keys() - pages.keys()})


def _link_farm() -> Iterator[Site]:
    """Hosts on one domain pass all their rank to a target, which links back only to them."""
    hosts = {word.title(): f"{word}.bonusring.test" for word in _FARM_HOSTS.split()}
    pitch = f"Claim your [casino bonus]({FARM_TARGET}/) today, while the offer lasts."
    for (word, host), bait in zip(hosts.items(), cycle(_FARM_BAIT)):
        home = f"{word} offers\n{pitch} More: [{bait}](/{bait})"
        stuffed = f"{word} {bait}\n{f'{word} {bait} deals. ' * 3}\n{pitch}"
        yield Site(host=host, pages={"/": home, f"/{bait}": stuffed})
    partners = ", ".join(f"[{word} offers]({host}/)" for word, host in hosts.items())
    lobby = f"Lucky Spin Casino\nFree spins, a casino bonus and a jackpot every hour.\n{partners}"
    yield Site(host=FARM_TARGET, pages={"/": lobby})
