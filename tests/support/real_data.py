"""Real prices and sessions, which are not ours to ship. EVFC_TEST_DATA names their folder."""

import os
from pathlib import Path

import pytest

REAL_DATA = Path(
    os.environ.get("EVFC_TEST_DATA") or Path(__file__).parents[3] / "shared" / "data"
).resolve()

needs_real_data = pytest.mark.skipif(
    not REAL_DATA.is_dir(), reason="no real data here: set EVFC_TEST_DATA to its folder"
)
