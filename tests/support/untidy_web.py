"""Archives of two years that need every step of an import, and have something to find."""

from .warcs import response, revisit, write_warc

HOSTS = ("cats.test", "dogs.test", "owls.test")
PAGES = 12
SUBJECTS = ("food", "sleep", "play")


def write_untidy_web(folder):
    """Return a file for each year. Each site has a menu, two folders, copies and a dead link."""
    files = []
    for year in (2020, 2021):
        date, pages, records = f"{year}-06-01T00:00:00Z", {}, []
        for host in HOSTS:
            pages |= {_url(host, n): _page(host, n) for n in range(PAGES)}
            pages |= {f"{_url(host, n)}?view=a{n}": _page(host, n) for n in range(4)}
            pages[f"https://www.{host}/a/0"] = _page(host, 0)
            pages[f"http://{host}/print"] = (
                f'<link rel="canonical" href="{_url(host, 1)}">{_page(host, 1)} Printed.'
            )
            pages[f"http://{host}/"] = f'<title>{year}</title><a href="/b/1/?utm_source=x">Go</a>'
            records.append(response(f"http://{host}/gone", "Not found", status=404, date=date))
            records.append(revisit(f"http://{host}/a/again", _page(host, 2), date=date))
        redirects = {f"http://{host}/old": _url(host, 3) for host in HOSTS}
        path = folder / f"{year}.warc.gz"
        files.append(write_warc(path, pages, redirects=redirects, records=records, date=date))
    return files


def _url(host, number):
    return f"http://{host}/{'ab'[number % 2]}/{number}"


def _page(host, number):
    other, subject = HOSTS[number % len(HOSTS)], SUBJECTS[number % len(SUBJECTS)]
    links = {
        "/": "Home",
        _url(host, (number + 2) % PAGES): f"More on {subject}",
        _url(other, number // 5): f"{other.removesuffix('.test')} {subject}",
        ("/gone", "/old", "/a/4/")[number % 3]: f"Note {number}",
    }
    anchors = " ".join(f'<a href="{url}">{text}</a>' for url, text in links.items())
    return f"<title>{host} {number}</title><p>All about the {subject} of number {number}. {anchors}"
