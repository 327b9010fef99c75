"""The pages of a long pull, kept on disk so that one which is stopped goes on where it was."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from evfc.files import write_atomically

# A server may fail for good on a link that has expired.
_LONGEST_PAUSE = timedelta(days=1)


@dataclass(frozen=True)
class Place:
    """How far a list has been read."""

    # None after the last page.
    url: str | None
    page_count: int = 0
    received: int = 0
    promised: str = ""


class Spool:
    def __init__(self, folder: Path, now: datetime) -> None:
        self.folder, self._now = folder, now
        self.started_at, self.is_resumed = now, False
        self._places: dict[str, Place] = {}
        try:
            state = json.loads((folder / "state.json").read_bytes())
        except (FileNotFoundError, ValueError):
            return
        if timedelta() <= now - datetime.fromisoformat(state["saved_at"]) <= _LONGEST_PAUSE:
            self.started_at, self.is_resumed = datetime.fromisoformat(state["started_at"]), True
            self._places = {module: Place(**place) for module, place in state["places"].items()}

    def place(self, module: str) -> Place | None:
        return self._places.get(module)

    def pages(self, module: str) -> Iterator[bytes]:
        place = self.place(module)
        for number in range(place.page_count if place else 0):
            yield (self.folder / f"{module}-{number}").read_bytes()

    def keep(self, module: str, page: bytes, after: Place) -> Place:
        write_atomically(self.folder / f"{module}-{after.page_count}", page)
        self._places[module] = replace(after, page_count=after.page_count + 1)
        state = {
            "started_at": self.started_at.isoformat(),
            "saved_at": self._now.isoformat(),
            "places": {name: asdict(place) for name, place in self._places.items()},
        }
        # A link may hold a secret.
        write_atomically(self.folder / "state.json", json.dumps(state).encode(), mode=0o600)
        return self._places[module]

    def clear(self) -> None:
        (self.folder / "state.json").unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
