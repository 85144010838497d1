"""The steps that make a topic something that several sites agree on.

Without them, one site with many links and many words takes most factors for itself.
"""

import numpy as np
from numpy.typing import NDArray

from ...storage.ordering import Vector

Coordinates = NDArray[np.integer]


def agreed_entries(
    authorities: Coordinates, terms: Coordinates, min_hubs: int
) -> NDArray[np.bool_]:
    """Return which entries have a term that at least ``min_hubs`` hubs use for their authority."""
    _, description, hubs = np.unique(
        pair_keys(authorities, terms), return_inverse=True, return_counts=True
    )
    return hubs[description] >= min_hubs


def one_vote_per_pair(
    hubs: Coordinates, authorities: Coordinates, terms: Coordinates, values: Vector
) -> Vector:
    """Discount the terms that describe many authorities, then scale each pair to unit length."""
    described = np.bincount(np.unique(pair_keys(terms, authorities)) >> 32)
    values = values / np.log1p(described[terms])
    _, pair = np.unique(pair_keys(hubs, authorities), return_inverse=True)
    scaled: Vector = values / np.sqrt(np.bincount(pair, values**2))[pair]
    return scaled


def pair_keys(first: Coordinates, second: Coordinates) -> NDArray[np.int64]:
    """Pack each two coordinates into one integer, which sorts by the first."""
    return first.astype(np.int64) << 32 | second
