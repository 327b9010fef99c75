"""The home folder: one installation's settings, warehouse and files."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from evfc.errors import UsageError
from evfc.files import checksum, copy_by_checksum, write_atomically
from evfc.settings import Settings
from evfc.settings.loading import load_settings

SETTINGS_FILE = "evfc.toml"
WAREHOUSE_FILE = "warehouse.duckdb"
DEMO_MARKER = "demo.json"


def wall_clock() -> datetime:
    return datetime.now(UTC)


def locate(root: Path | None = None) -> Path:
    return (root or Path(os.environ.get("EVFC_HOME") or "~/evfc-home")).expanduser().resolve()


@dataclass(frozen=True)
class Home:
    root: Path
    settings: Settings
    # No flag or setting moves the clock: a bid must not be able to back-date itself.
    now: Callable[[], datetime] = wall_clock

    @classmethod
    def open(cls, root: Path | None = None, now: Callable[[], datetime] = wall_clock) -> "Home":
        root = locate(root)
        return cls(root, load_settings(root / SETTINGS_FILE), now)

    @property
    def warehouse_file(self) -> Path:
        return self.root / WAREHOUSE_FILE

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    def inbox(self, fleet: str) -> Path:
        return self.root / "inbox" / fleet

    def outbox(self, fleet: str) -> Path:
        return self.root / "outbox" / fleet

    def replays(self, fleet: str) -> Path:
        return self.root / "replays" / fleet

    @property
    def is_demo(self) -> bool:
        """A demo home holds generated sessions, and every output from it says so."""
        return (self.root / DEMO_MARKER).exists()

    def require_real(self) -> None:
        if self.is_demo:
            raise UsageError(
                f"{self.root} holds the demo's generated data, which must not mix with real data.",
                "Make a home for real data with `evfc --home DIR init` and load it there.",
            )

    def keep_raw(self, content: bytes) -> str:
        """Keeps an input as received, under its checksum, and returns the checksum."""
        sha256 = checksum(content)
        path = self.root / "raw" / sha256[:2] / sha256
        if not path.exists():
            write_atomically(path, content)
        return sha256

    def keep_raw_file(self, path: Path) -> str:
        """The same for a file that may not fit in memory."""
        return copy_by_checksum(path, self.root / "raw")
