"""What the folding rules know about the URLs of an import."""

from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ....storage.io.arrays import Ids
from ....storage.snapshot.url_store import hash_strings
from ...workers import Workers
from ..capture_selection import NumberedBatch
from ..hashing import Hashes, combine
from ..scratch import SharedArrays
from ..spellings import spelling_keys
from ..url_ids import UrlIds, UrlRange


@dataclass(frozen=True)
class FoldingContext:
    url_ids: UrlIds
    hosts: Ids
    """A number for each URL, which the URLs of one host share."""
    batches: list[NumberedBatch]
    keep_www: bool
    scratch: Path
    workers: Workers

    @cached_property
    def spellings(self) -> Hashes:
        """The hash of each URL's spelling key."""
        return self._hashes("exact")

    @cached_property
    def caseless_spellings(self) -> Hashes:
        """The hash of each URL's spelling key in lower case."""
        return self._hashes("caseless")

    def _hashes(self, name: str) -> Hashes:
        return combine(self.hosts, np.concatenate([part[name] for part in self._hashed_ranges]))

    @cached_property
    def _hashed_ranges(self) -> list[SharedArrays]:
        task = partial(_hash_range, self.keep_www, self.scratch)
        return self.workers.map(task, self.url_ids.ranges, "Comparing spellings")


def _hash_range(keep_www: bool, scratch: Path, urls: UrlRange) -> SharedArrays:
    keys = spelling_keys(urls.urls(), keep_www)
    return SharedArrays.save(
        scratch, exact=hash_strings(keys), caseless=hash_strings(pc.ascii_lower(keys))
    )
