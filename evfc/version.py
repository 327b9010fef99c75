"""Identifies the code that made a bid."""

import hashlib
from functools import cache
from pathlib import Path

from evfc import __version__
from evfc.files import bundled


@cache
def code_version() -> str:
    """The release and a digest of the source, which tells an edited copy from a released one."""
    package = Path(__file__).parent
    sources = [path for path in package.rglob("*.py") if package / "bundled" not in path.parents]
    digest = hashlib.sha256()
    for path in (*sorted(sources), *sorted(bundled("sql").rglob("*.sql"))):
        digest.update(path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:12]}"
