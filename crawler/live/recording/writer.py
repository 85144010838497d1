"""One shard's WARC files. The frontier keeps their lengths, and what lies past those is undone."""

import os
from pathlib import Path
from typing import BinaryIO

from ..downloader.responses import FetchedResponse
from ..spec import ShardSpec
from ..url_records import Original, host_of, origin_of
from .revisits import EarlierPage
from .warc import Fields, digest, encode_record, encode_warcinfo, new_identity

_REVISIT_PROFILES = "http://netpreserve.org/warc/1.1/revisit"


def truncate_to_checkpoint(folder: Path, lengths: dict[str, int], shard: int | None = None) -> None:
    """Cut files back to their last commit, which drops any half-written record."""
    for path in folder.glob("*.warc.gz" if shard is None else f"*-s{shard:02d}-*.warc.gz"):
        if path.name not in lengths:
            path.unlink()
        elif path.stat().st_size > lengths[path.name]:
            os.truncate(path, lengths[path.name])


class WarcWriter:
    """Appends each exchange as a response or revisit record and its request record."""

    def __init__(self, job: ShardSpec, lengths: dict[str, int]) -> None:
        truncate_to_checkpoint(job.draft, lengths, job.shard)
        self._job = job
        self._lengths = dict(lengths)
        self._name = max(lengths, default="")
        self._file: BinaryIO | None = (job.draft / self._name).open("ab") if lengths else None
        self._is_synced = True

    def write_response(self, answer: FetchedResponse) -> Original:
        fields = {"WARC-Payload-Digest": digest(answer.body)}
        if answer.truncated:
            fields["WARC-Truncated"] = "length"
        offset = self._write("response", answer, fields, answer.body)
        validators = answer.header("ETag"), answer.header("Last-Modified")
        return Original(self._job.name, self._name, offset, *validators)

    def write_revisit(self, answer: FetchedResponse, earlier: EarlierPage) -> None:
        profile = "server-not-modified" if answer.status == 304 else "identical-payload-digest"
        fields = {
            "WARC-Profile": f"{_REVISIT_PROFILES}/{profile}",
            "WARC-Payload-Digest": earlier.fields["WARC-Payload-Digest"],
            "WARC-Refers-To": earlier.fields["WARC-Record-ID"],
            "WARC-Refers-To-Target-URI": answer.url,
            "WARC-Refers-To-Date": earlier.fields["WARC-Date"],
        }
        if answer.body:
            fields["WARC-Truncated"] = "length"
        self._write("revisit", answer, fields, b"")

    def sync(self) -> dict[str, int]:
        """Put all that was written on the disk, and give the length of each file."""
        if self._file and not self._is_synced:
            self._file.flush()
            os.fsync(self._file.fileno())
            self._is_synced = True
        return self._lengths

    def _write(self, kind: str, answer: FetchedResponse, more: Fields, body: bytes) -> int:
        identity, target = new_identity(answer.asked), {"WARC-Target-URI": answer.url}
        fields = {**identity, **target, **more, "Content-Type": "application/http;msgtype=response"}
        if answer.address:
            fields["WARC-IP-Address"] = answer.address
        request_fields = {
            **new_identity(answer.asked),
            **target,
            "WARC-Concurrent-To": identity["WARC-Record-ID"],
            "Content-Type": "application/http;msgtype=request",
        }
        return self._append(
            encode_record(kind, fields, answer.head, body)
            + encode_record("request", request_fields, _request_head(answer))
        )

    def _append(self, records: bytes) -> int:
        if self._file is None or self._lengths[self._name] >= self._job.options.warc_bytes:
            self._file = self._next_file()
        offset = self._lengths[self._name]
        self._lengths[self._name] += self._file.write(records)
        self._is_synced = False
        return offset

    def _next_file(self) -> BinaryIO:
        job = self._job
        if self._file:
            self.sync()
            self._file.close()
        self._name = f"{job.name}-s{job.shard:02d}-{len(self._lengths):06d}.warc.gz"
        file = (job.draft / self._name).open("wb")
        warcinfo = encode_warcinfo(self._name, job.name, job.options.max_links_per_page)
        self._lengths[self._name] = file.write(warcinfo)
        return file


def _request_head(answer: FetchedResponse) -> bytes:
    path = answer.url.removeprefix(origin_of(answer.url))
    start = f"GET {path} HTTP/1.1\r\nHost: {host_of(answer.url)}\r\n".encode()
    return start + b"".join(b"%b: %b\r\n" % pair for pair in answer.request_headers) + b"\r\n"
