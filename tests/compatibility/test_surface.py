import pytest
from support.surface import PINNED, surface

pytestmark = pytest.mark.slow


def test_nothing_released_is_gone_and_nothing_is_released_unawares(tmp_path):
    pinned, current = set(PINNED.read_text().splitlines()), surface(tmp_path)
    assert sorted(pinned - current) == [], "programs depend on these: bring them back"
    assert sorted(current - pinned) == [], "these stay for good: pin them with support.surface"
