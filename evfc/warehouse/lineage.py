"""What each file of sql/ declares, in its opening comment, about things that are not stored.

    -- given: frames that its caller hands in with `Database.given`
    -- needs: temporary tables, views and macros of other files, which it only reads
    -- changes: temporary tables of other files, which it writes to, replaces or drops
    -- optional: temporary tables that it takes as they are, and makes empty if they are not there
    -- makes: temporary tables, views and macros that it creates

Names are parted by commas. A line with no names is left out, and a long one is written as two.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from evfc.files import bundled

_LINE = re.compile(r"-- (given|needs|changes|optional|makes): (.+)")


class TooEarlyError(RuntimeError):
    """A script ran before what it needs was there. That is a fault in evfc, not in its input."""


@dataclass(frozen=True)
class Declaration:
    given: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    makes: tuple[str, ...] = ()

    @classmethod
    def read(cls, sql: str) -> "Declaration":
        names: dict[str, tuple[str, ...]] = {}
        for line in takewhile(lambda line: line.startswith("--"), sql.splitlines()):
            if found := _LINE.fullmatch(line):
                names[found[1]] = (*names.get(found[1], ()), *found[2].split(", "))
        return cls(**names)

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.given + self.needs + self.changes


def files_of(script: str) -> list[Path]:
    """A script is one file, or a folder whose files run in order."""
    return sorted((bundled("sql") / script).glob("*.sql")) or [bundled("sql") / f"{script}.sql"]


def declarations() -> dict[str, Declaration]:
    """Of every file, by its path under sql/ without the suffix."""
    return {
        _name(file): Declaration.read(file.read_text(encoding="utf-8"))
        for file in sorted(bundled("sql").rglob("*.sql"))
    }


def too_early(script: str, ran: Iterable[str], frames: Iterable[str]) -> TooEarlyError | None:
    """What `script` lacks, if anything, after the scripts that `ran` and with these `frames`."""
    declared = declarations()
    # With what its file needed, since a macro looks for its tables only when it is called.
    at_hand: dict[str, tuple[str, ...]] = dict.fromkeys(frames, ())
    for file in (file for earlier in ran for file in files_of(earlier)):
        at_hand |= dict.fromkeys(declared[_name(file)].makes, declared[_name(file)].needs)
    missing: dict[str, str] = {}
    for file in files_of(script):
        own = declared[_name(file)]
        wanted = [name for direct in own.inputs for name in (direct, *at_hand.get(direct, ()))]
        missing |= {name: _source(name, declared) for name in wanted if name not in at_hand}
        at_hand |= dict.fromkeys(own.makes, ())
    if not missing:
        return None
    needs = "; ".join(f"{name}, from {source}" for name, source in missing.items())
    return TooEarlyError(f"{script} ran too early. It needs {needs}.")


def _source(name: str, declared: dict[str, Declaration]) -> str:
    makers = [f"sql/{script}.sql" for script, own in declared.items() if name in own.makes]
    return " or ".join(makers) or "its caller's Database.given"


def _name(file: Path) -> str:
    return file.relative_to(bundled("sql")).with_suffix("").as_posix()
