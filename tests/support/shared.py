"""Public test data that is stored beside the checkout and is read in place."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"


def shared_file(name):
    """The path of ``../shared/<name>``. The calling test is skipped where that is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, public data that is not part of the project")
    return path
