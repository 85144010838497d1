"""An address for each view of the explorer, on the demo web."""

VIEWS = [
    "/",
    "/rankings",
    "/rankings?by=topic-pagerank&level=host&contains=test",
    "/rankings/compare",
    "/topics",
    "/topics?q=jaguar",
    "/topics/communities",
    "/topics/categories",
    "/map",
    "/map?colour=topics&host=almanac.test",
    "/map?source=directory.test&target=bigcats.test",
    "/search",
    "/search?q=jaguar&by=topic-pagerank",
    "/search?q=jaguar&by=hits",
    "/search?q=jaguar&by=communities",
    "/node?name=bigcats.test",
    "/node?name=http://bigcats.test/jaguar",
    "/changes",
    "/api",
]
