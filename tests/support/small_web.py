"""A few hosts on two subjects, for tests that run the whole flow."""

from .sites import page, redirect

SEEDS = ["http://owls.test/", "http://kites.test/", "http://kilns.test/", "http://guide.test/"]
CATEGORIES = "category,url\nBirds,http://owls.test/\nPottery,http://kilns.test/\n"


def replies():
    """For ``support.sites.serve``, as a proxy. Pages answer conditional requests."""
    pages = {
        "http://guide.test/": [
            ("http://owls.test/", "owl calls"),
            ("http://kites.test/", "red kites"),
            ("http://kilns.test/", "wood kilns"),
            ("/more", "more"),
        ],
        "http://guide.test/more": [("http://owls.test/old", "barn owl"), ("/gone", "gone")],
        "http://owls.test/": [("/barn", "barn owl"), ("http://kites.test/", "kites")],
        "http://owls.test/barn": [("/", "home")],
        "http://kites.test/": [("http://owls.test/", "owl"), ("http://owls.test/barn", "owl")],
        "http://kilns.test/": [("/glaze", "ash glaze"), ("http://guide.test/", "guide")],
        "http://kilns.test/glaze": [("/", "kilns"), ("http://clay.test/", "clay")],
    }
    found = {url: page(*links, title=url, headers={"ETag": '"1"'}) for url, links in pages.items()}
    return found | {"http://owls.test/old": redirect("/barn")}
