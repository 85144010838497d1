import numba
import numpy as np
import pytest

from anchorrank.crawler.html.fast_scan.tokenizer import step


@pytest.mark.slow
def test_numba_still_compiles_steps_without_its_runtime():
    """``_nrt`` is private to Numba. While it works, a step that allocates cannot be compiled."""
    allocating = step(lambda size: np.empty(size).size)
    with pytest.raises(numba.TypingError, match="empty"):
        allocating.compile((numba.int64,))
