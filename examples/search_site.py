"""Answer several queries from one warm searcher, as the back end of a search page would.

Run `anchorrank demo` first, or set ANCHORRANK_WORKSPACE to a workspace of your own:

    python search_site.py 'jagaur -car' '"big cat" site:bigcats.test'
"""

import sys

from anchorrank.search import Searcher
from anchorrank.storage import Workspace

QUERIES = ["jagaur -car", '"big cat" site:bigcats.test']


def show(searcher: Searcher, query: str) -> None:
    answer = searcher.search(query, n=3)
    print(f"{query}: {answer.total} results")
    if answer.corrected:
        print(f"  Showing results for {answer.corrected}")
    for result in answer.results:
        # A page marked noindex has asked not to be listed, so a public search page leaves it out.
        if not result.noindex:
            print(f"  {result.title} <{result.url}>")


def main() -> None:
    # A searcher caches what it loads and notices new runs, so a server needs only one.
    searcher = Searcher(Workspace())
    for query in sys.argv[1:] or QUERIES:
        show(searcher, query)


if __name__ == "__main__":
    main()
