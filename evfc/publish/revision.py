"""What a bid and a day's offers share: each revision replaces the day's two files."""

import json
from abc import abstractmethod
from datetime import date
from pathlib import Path
from typing import Literal

from evfc.files import write_atomically
from evfc.publish.document import Document, Instant

BidKind = Literal["live", "replay"]


class Revision(Document):
    fleet: str
    day: date
    kind: BidKind
    revision: int
    is_generated: bool
    made_at: Instant

    @abstractmethod
    def csv_bytes(self) -> bytes: ...

    def write(self, folder: Path) -> None:
        """The JSON file goes first: once it is in place, the revision counts as published."""
        for suffix, content in (("json", self.json_bytes()), ("csv", self.csv_bytes())):
            path = folder / f"{self.day}.{suffix}"
            if not path.exists() or path.read_bytes() != content:
                write_atomically(path, content)

    def is_in(self, folder: Path) -> bool:
        return written_revision(folder, self.day) == self.revision


def written_revision(folder: Path, day: date) -> object:
    try:
        written = json.loads((folder / f"{day}.json").read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return None
    return written.get("revision") if isinstance(written, dict) else None
