"""A seeded web with every kind of link, and its graph computed with plain dictionaries."""

import random
from dataclasses import dataclass

from .warcs import write_warc

HOSTS = ["a.test", "www.a.test", "docs.a.test", "a.test:8080", "b.co.uk", "c.co.uk", "10.0.0.1"]
WORDS = ["cats", "cat", "the", "rivers", "river", "maps", "42", ""]


@dataclass
class RandomWeb:
    links: dict
    """``{page: [(target, anchor, nofollow, in_nav)]}``"""
    redirects: dict

    @classmethod
    def make(cls, seed=0, paths=40):
        rng = random.Random(seed)
        origins = [f"{scheme}://{host}" for scheme in ("http", "https") for host in HOSTS]
        # No two URLs share a path, so that only the redirects fold.
        urls = [f"{origins[n // paths]}/{n}" for n in range(paths * len(origins))]
        rng.shuffle(urls)
        pages, moved = urls[: len(urls) // 2], urls[-len(urls) // 8 :]

        def link():
            anchor = " ".join(rng.choices(WORDS, k=2)).strip()
            return rng.choice(urls), anchor, rng.random() < 0.1, rng.random() < 0.3

        links = {page: [link() for _ in range(rng.randrange(12))] * 2 for page in pages}
        return cls(links, {url: rng.choice(urls[: -len(moved)]) for url in moved})

    def write(self, folder, files=1):
        def html(links):
            return "<body>" + "".join(
                f'{"<nav>" * nav}<a href="{url}" rel="{"nofollow" * no}">{text}</a>{"</nav>" * nav}'
                for url, text, no, nav in links
            )

        pages = [(page, html(links)) for page, links in self.links.items()]
        return [
            write_warc(
                folder / f"{n}.warc.gz",
                dict(pages[n::files]),
                redirects=dict(list(self.redirects.items())[n::files]),
            )
            for n in range(files)
        ]

    def ranking_links(self, skip_boilerplate=False):
        """``(source, target, anchor)`` of each link that carries rank."""
        for page, links in self.links.items():
            for url, anchor, nofollow, nav in links:
                target = self.redirects.get(url, url)
                if not nofollow and target != page and not (nav and skip_boilerplate):
                    yield page, target, anchor


def node_at(level, url):
    host = url.split("/")[2].removeprefix("www.")
    domain = "a.test" if "a.test" in host else host
    return {"page": url, "host": host, "domain": domain}[level]
