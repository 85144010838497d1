"""A URL for each view of the explorer on the demo web, and functions that read its pages."""

VIEWS = [
    "/",
    "/rankings",
    "/rankings?by=topic-affinity&level=host&contains=test&cluster=1&sort=-inlinks",
    "/rankings/compare",
    "/clusters",
    "/topics?q=jaguar",
    "/topics/communities",
    "/topics/categories",
    "/map",
    "/map?colour=topics&host=almanac.test",
    "/map?source=bigcats.test&target=rainforest.test",
    "/map?site=bigcats.test&page=http://bigcats.test/jaguar",
    "/search",
    "/search?q=jagaur&by=topic-pagerank",
    "/search?q=jaguar&by=hits",
    "/search?q=jaguar&by=communities",
    "/node?name=bigcats.test&direction=out",
    "/node?name=http://bigcats.test/jaguar",
    "/findings?kind=broken",
    "/suggestions?url=http://bigcats.test/puma",
    "/what-if?source=http://skyatlas.test/&target=http://sourdough.test/",
    "/timeline",
    "/changes",
    "/api",
]


def texts(element, path):
    return [" ".join(found.text_content().split()) for found in element.xpath(path)]


def card(page, title):
    (found,) = page.xpath("//section[normalize-space(header/h2)=$title]", title=title)
    return found


def names(element):
    return texts(element, ".//*[@class='name']")


def nodes(ranked):
    return [one.node for one in ranked]


def notice(page):
    return " ".join(texts(page, "//*[@class='empty']"))
