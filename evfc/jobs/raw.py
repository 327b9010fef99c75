"""The copies in raw/, from which a removal merges the other loads again."""

from pathlib import Path

from evfc.errors import InputError
from evfc.home import Home
from evfc.warehouse import Row


def raw_copy(home: Home, load: Row) -> Path:
    path: Path = home.root / "raw" / load["sha256"][:2] / load["sha256"]
    if not path.is_file():
        raise InputError(
            f"Load {load['load_id']} ({load['file_name']}) must be read again, but its copy "
            f"{path} is gone.",
            "Put it back from a backup, or copy the original file there.",
        )
    return path
