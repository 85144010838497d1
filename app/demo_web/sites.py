"""The demo's sites, read from ``data/*.toml``.

A table there is named for its host. Its keys that start with a slash are pages: a title, then a
paragraph to a line, with links written ``[anchor](host/path)`` or ``[anchor](/path "rel")``.
"""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

_DATA = Path(__file__).parent / "data"

SEEDS = _DATA / "seeds.txt"
CATEGORIES = _DATA / "categories.csv"
TRUSTED = _DATA / "trusted.txt"

FARM_TARGET = "luckyspin.test"
_FARM_HOSTS = ("best", "free", "hot", "mega", "top", "win")
_FARM_BAIT = ("bonus", "jackpot", "jaguar", "prizes", "spins")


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
    """Hosts on one domain that exist only to pass their share of the random jumps to a target."""
    pitch = f"Claim your [casino bonus]({FARM_TARGET}/) today, while the offer lasts."
    for prefix in _FARM_HOSTS:
        # A chain, unlike a menu, keeps no rank circling inside the host.
        paths = ["/", *(f"/{word}" for word in _FARM_BAIT)]
        pages = {
            path: f"{prefix.title()} {word}\n{f'{prefix.title()} {word} deals. ' * 3}\n{pitch}"
            + (f" [More offers]({following})" if following else "")
            for path, word, following in zip(
                paths, ("offers", *_FARM_BAIT), [*paths[1:], ""], strict=True
            )
        }
        yield Site(host=f"{prefix}.bonusring.test", pages=pages)
