"""Serves docweb as an HTTP(S) proxy on 127.0.0.1, which never opens a connection of its own.

Old host names and versions answer 301. Other hosts, and every robots.txt, answer 404. Pages carry
``Last-Modified`` and honour ``If-Modified-Since``.
"""

import asyncio
import json
import logging
import ssl
import sys
from email.utils import formatdate
from http import HTTPStatus
from pathlib import Path
from urllib.parse import unquote, urlsplit

from .building import host_names

Reply = tuple[int, dict[str, str], bytes]


class Proxy:
    def __init__(self, web: Path, log: Path | None) -> None:
        self.pages = web / "pages"
        self.files = {str(path.relative_to(self.pages)) for path in self.pages.rglob("*.html")}
        sites = json.loads((web / "sites.json").read_text())
        self.base_urls = {host: site["base_url"] for site in sites for host in host_names(site)}
        self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.tls.load_cert_chain(web / "cert.pem", web / "key.pem")
        self.log = log.open("a", buffering=1) if log else None

    def file_for(self, url: str) -> str | None:
        name = unquote(url.split("://")[1]) + ("index.html" if url.endswith("/") else "")
        return name if name in self.files else None

    def answer(self, url: str, head: str = "") -> Reply:
        parts = urlsplit(url)
        base = self.base_urls.get(parts.netloc.lower())
        if base is None:
            return 404, {}, b""
        plain = f"{parts.scheme}://{parts.netloc.lower()}{parts.path}"
        if plain.startswith(base) and (name := self.file_for(plain)):
            modified = formatdate((self.pages / name).stat().st_mtime, usegmt=True)
            if f"if-modified-since: {modified}".lower() in head.lower():
                return 304, {"Last-Modified": modified}, b""
            return 200, {"Last-Modified": modified}, (self.pages / name).read_bytes()
        # Old addresses (another scheme, host name or version) redirect, as on the live sites.
        if not plain.startswith(base):
            steps = parts.path.lstrip("/").split("/")
            for skip in range(len(steps)):
                rest = "/".join(steps[skip:])
                for ending in (rest, rest + "/", rest.rstrip("/") + ".html"):
                    if self.file_for(base + ending):
                        return 301, {"Location": base + ending}, b""
        return 404, {}, b""

    async def handle(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        origin = ""
        try:
            while True:
                head = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1")
                method, target, _ = head.split(" ", 2)
                if method == "CONNECT":
                    origin = "https://" + target.removesuffix(":443")
                    writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
                    await writer.start_tls(self.tls)
                    continue
                status, headers, body = self.answer(origin + target, head)
                if self.log:
                    print(asyncio.get_running_loop().time(), status, origin + target, file=self.log)
                headers |= {"Content-Type": "text/html", "Content-Length": str(len(body))}
                lines = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}"]
                lines += [f"{name}: {value}" for name, value in headers.items()]
                reply = "\r\n".join([*lines, "", ""]).encode("latin-1")
                writer.write(reply if method == "HEAD" else reply + body)
                await writer.drain()
        except (asyncio.IncompleteReadError, asyncio.LimitOverrunError, OSError, ValueError):
            writer.close()


async def serve(web: Path, log: Path | None) -> None:
    """Print the address, and serve until standard input closes."""
    server = await asyncio.start_server(Proxy(web, log).handle, "127.0.0.1", 0)
    print(f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
    await asyncio.to_thread(sys.stdin.read)


if __name__ == "__main__":
    # asyncio warns of each client that hangs up inside a tunnel.
    logging.getLogger("asyncio").setLevel(logging.ERROR)
    asyncio.run(serve(Path(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else None))
