"""Makes a new home."""

from pathlib import Path

from evfc.files import write_atomically
from evfc.home import SETTINGS_FILE, Home, locate
from evfc.publish.document import Document
from evfc.settings.reference import template


class NewHome(Document):
    settings_file: Path
    is_new: bool
    inboxes: list[Path]


def open_or_init(root: Path | None) -> Home:
    """Existing settings are never overwritten."""
    settings_file = locate(root) / SETTINGS_FILE
    if not settings_file.exists():
        write_atomically(settings_file, template().encode())
    return Home.open(root)


def init_home(root: Path | None) -> NewHome:
    settings_file = locate(root) / SETTINGS_FILE
    is_new = not settings_file.exists()
    home = open_or_init(root)
    inboxes = [home.inbox(fleet) for fleet in home.settings.fleets]
    for inbox in inboxes:
        inbox.mkdir(parents=True, exist_ok=True)
    return NewHome(settings_file=settings_file, is_new=is_new, inboxes=inboxes)
