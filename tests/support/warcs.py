"""Small WARC files for tests.

write_warc(tmp_path / "web.warc.gz", {"http://a.test/": '<a href="http://b.test/">B</a>'})
write_warc(path, pages, redirects={old: new}, records=[revisit(url, html)])
"""

import base64
import gzip
import hashlib
from uuid import NAMESPACE_URL, uuid5

DATE = "2020-01-01T00:00:00Z"
HTML = "text/html; charset=utf-8"


def write_warc(path, pages=None, *, redirects=None, records=(), date=DATE, crawl=None):
    """Write {url: html}, {url: new url} and further records; gzipped by record if named ``.gz``."""
    parts = [
        warcinfo(crawl),
        *(response(url, html, date=date) for url, html in (pages or {}).items()),
        *(redirect(url, target, date=date) for url, target in (redirects or {}).items()),
        *records,
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip_each(parts) if path.suffix == ".gz" else b"".join(parts))
    return path


def gzip_each(records):
    return b"".join(gzip.compress(part, mtime=0) for part in records)


def warcinfo(crawl=None):
    """With ``crawl``, the record by which a recording names its crawl."""
    lines = "software: tests\r\n" + (f"anchorrank-crawl: {crawl}\r\n" if crawl else "")
    return record("warcinfo", None, lines.encode(), {"Content-Type": "application/warc-fields"})


def response(url, body, *, status=200, headers=None, date=DATE):
    payload = _bytes(body)
    fields = {"WARC-Payload-Digest": digest(payload), "WARC-Date": date}
    return record("response", url, http_header(status, headers) + payload, fields)


def redirect(url, target, *, status=301, date=DATE):
    return response(url, b"", status=status, headers={"Location": target}, date=date)


def revisit(url, body=None, *, refers_to=None, status=200, headers=None, date=DATE, fields=()):
    """A revisit of the response that had this ``body``, or else of the URL ``refers_to``."""
    fields = {"WARC-Date": date, **dict(fields)}
    if body is not None:
        fields["WARC-Payload-Digest"] = digest(_bytes(body))
    if refers_to:
        fields["WARC-Refers-To-Target-URI"] = refers_to
    return record("revisit", url, http_header(status, headers), fields)


def resource(url, body, *, content_type=HTML, date=DATE):
    return record("resource", url, _bytes(body), {"Content-Type": content_type, "WARC-Date": date})


def record(kind, url, block, fields=None, *, version="1.1"):
    """Any record. ``fields`` add to the usual ones or replace them, even with wrong values."""
    identity = uuid5(NAMESPACE_URL, f"{kind} {url} {fields} {digest(block)}")
    header = {
        "WARC-Type": kind,
        "WARC-Record-ID": f"<{identity.urn}>",
        "WARC-Date": DATE,
        **({"WARC-Target-URI": url} if url else {}),
        "Content-Type": "application/http; msgtype=response",
        "Content-Length": len(block),
        **(fields or {}),
    }
    return _header(f"WARC/{version}", header) + block + b"\r\n\r\n"


def http_header(status=200, headers=None):
    return _header(f"HTTP/1.1 {status} Status", {"Content-Type": HTML, **(headers or {})})


def digest(payload):
    return "sha1:" + base64.b32encode(hashlib.sha1(payload).digest()).decode()


def _header(first_line, fields):
    lines = [first_line, *(f"{name}: {value}" for name, value in fields.items()), "", ""]
    return "\r\n".join(lines).encode()


def _bytes(body):
    return body.encode() if isinstance(body, str) else body
