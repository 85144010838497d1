"""Property-based tests that try the same examples on every run.

``ANCHORRANK_FUZZ=100`` turns them into a fuzzer: fresh examples, and a hundred times as many.
"""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

_FUZZ = int(os.environ.get("ANCHORRANK_FUZZ", "0"))


def seeded(examples):
    return settings(
        max_examples=examples * max(_FUZZ, 1),
        derandomize=not _FUZZ,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


edits = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 40), st.binary(max_size=4)),
    min_size=1,
    max_size=4,
)
"""Each replaces some bytes, at a place given in ten-thousandths of the length, by others."""


def edited(data, changes):
    for place, length, replacement in changes:
        at = place * len(data) // 10_000
        data = data[:at] + replacement + data[at + length :]
    return data


def damage(file, changes):
    """Overwrite bytes of a file where they lie. The header of an ``.npy`` file is left to NumPy."""
    data, header = file.read_bytes(), 128 * (file.suffix == ".npy")
    body = edited(data[header:], [(place, len(new), new) for place, _, new in changes])
    file.write_bytes((data[:header] + body)[: len(data)])
