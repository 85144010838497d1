"""Unpacks the manuals of sites.tsv, and writes the seeds, categories and known-item queries."""

import csv
import json
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

Site = dict[str, str]

TOOLS = ("apt-get", "dpkg-deb", "openssl", "wget")
# Debian points links between manuals at the local disk; these go back to the public address.
LOCAL_PYTHON_LINK = re.compile(rb'href="(?:file://)?/usr/share/doc/python3[.\d]*(?:-doc)?/html/')


def build(web: Path, small: bool) -> None:
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        sys.exit(f"building docweb needs {', '.join(missing)}, as on Debian 12.")
    table = Path(__file__).with_name("sites.tsv").read_text().splitlines()
    rows = csv.DictReader(table, delimiter="\t")
    sites = [site for site in rows if not small or site["size"] == "small"]
    web.mkdir(parents=True, exist_ok=True)
    pages = 0
    with tempfile.TemporaryDirectory() as debs:
        download = ["apt-get", "-qq", "download", *(site["package"] for site in sites)]
        if subprocess.run(download, cwd=debs, capture_output=True).returncode:
            subprocess.run(["apt-get", "-qq", "update"], check=True)
            subprocess.run(download, cwd=debs, check=True)
        for site in sites:
            for name, html in read_manual(next(Path(debs).glob(site["package"] + "_*")), site):
                target = web / "pages" / site["base_url"].split("://")[1] / name
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(LOCAL_PYTHON_LINK.sub(b'href="https://docs.python.org/3/', html))
                pages += 1
    write_lists(web, sites)
    make_certificate(web, sites)
    print(f"docweb: {pages} pages on {len(sites)} hosts", file=sys.stderr)


def write_lists(web: Path, sites: list[Site]) -> None:
    lists = {"seeds.txt": [], "topics.tsv": ["category\turl"], "queries.tsv": [], "qrels.txt": []}
    for number, site in enumerate(sites, 1):
        home = site["base_url"]
        lists["seeds.txt"].append(home)
        lists["topics.tsv"].append(f"{site['category']}\t{home}")
        lists["queries.tsv"].append(f"home-{number}\t{site['name']}")
        lists["qrels.txt"] += [f"home-{number} 0 {url} 1" for url in (home, home + "index.html")]
        for name, title in inner_pages(web / "pages" / home.split("://")[1])[:1]:
            lists["queries.tsv"].append(f"inner-{number}\t{site['name']} {title}")
            lists["qrels.txt"].append(f"inner-{number} 0 {home}{name} 1")
    for name, lines in lists.items():
        (web / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    (web / "sites.json").write_text(json.dumps(sites))


def inner_pages(folder: Path) -> list[tuple[str, str]]:
    """Pages that another page links to, with the first two words of their titles, shuffled."""
    linked, titles = set(), {}
    for path in folder.rglob("*.html"):
        html = path.read_text("utf-8", "replace")
        linked |= set(re.findall(r'([\w.-]+\.html)["#]', html)) - {path.name}
        if title := re.search(r"<title>\s*([A-Za-z]{3,} [A-Za-z]{3,})\b", html):
            titles.setdefault(title[1].lower(), []).append(path)
    pages = [
        (str(paths[0].relative_to(folder)), title)
        for title, paths in titles.items()
        if len(paths) == 1 and paths[0].name in linked and "index" not in paths[0].name
    ]
    return sorted(pages, key=lambda page: zlib.crc32(page[0].encode()))


def read_manual(deb: Path, site: Site) -> Iterator[tuple[str, bytes]]:
    root = f"./{site['root']}/"
    with (
        subprocess.Popen(["dpkg-deb", "--fsys-tarfile", deb], stdout=subprocess.PIPE) as unpack,
        tarfile.open(fileobj=unpack.stdout, mode="r|") as tar,
    ):
        for member in tar:
            if member.isfile() and member.name.startswith(root) and member.name.endswith(".html"):
                yield member.name.removeprefix(root), tar.extractfile(member).read()


def make_certificate(web: Path, sites: list[Site]) -> None:
    names = ",".join(f"DNS:{host}" for site in sites for host in host_names(site))
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-days", "3650", "-subj", "/CN=docweb", "-addext", f"subjectAltName={names}",
         "-keyout", web / "key.pem", "-out", web / "cert.pem"],
        check=True, capture_output=True,
    )  # fmt: skip


def host_names(site: Site) -> list[str]:
    aliases = [] if site["aliases"] == "-" else site["aliases"].split(",")
    return [urlsplit(site["base_url"]).netloc, *aliases]
