"""The columns that name a session, and where it took place."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from evfc.sources.sessions.choice import Chooser
from evfc.sources.sessions.tables import Block
from evfc.sources.sessions.vocabulary import concepts, squash

_FIELDS = (
    *("session_id", "location", "site", "station", "charger_id", "evse", "port"),
    *("record_id", "cancels", "status"),
)
_PORT_KINDS = r"(?i)^(type|level|l[123]$|j1772|iec|ac$|dc$|ccs$|chademo$|nacs$|schuko|mennekes)"
# An id that so many rows share names an account or a fleet. Fewer rows may all be one session.
_ROWS_TO_DOUBT_AN_ID, _MOST_ROWS_FOR_AN_ID = 10, 500


@dataclass(frozen=True)
class Names:
    columns: dict[str, int | None]

    def read(self, block: Block) -> dict[str, pa.Array]:
        """A charger is known by its station and site too, and a port by its EVSE."""
        names = {field: block.name(column) for field, column in self.columns.items()}
        joins = (
            ("port", "evse", ("evse", "port"), "/"),
            ("charger_id", "station", ("charger_id", "station"), " @ "),
            ("charger_id", "site", ("charger_id", "site"), " @ "),
        )
        for field, other, parts, sign in joins:
            if self.columns[field] is not None and self.columns[other] is not None:
                joined = pc.binary_join_element_wise(*(names[part] for part in parts), sign)
                names[field] = pc.coalesce(joined, names[field])
        places = [
            names[at] for at in ("location", "site", "station") if self.columns[at] is not None
        ]
        names["site"] = pc.coalesce(*places) if places else names["site"]
        return names


def choose_names(chooser: Chooser) -> Names:
    columns = {field: chooser.any_of(field) for field in _FIELDS}
    for field in ("session_id", "charger_id", "port"):
        if columns[field] is None:
            columns[field] = next(iter(chooser.ranks[field]), None)
    if _is_shared(chooser.sample.text(columns["session_id"])):
        if (column := chooser.insisted("session_id")) is not None:
            next_step = "Name a column that tells sessions apart, or leave the flag out."
            raise chooser.misfit(column, "the session's id", "many other rows hold", next_step)
        columns["session_id"] = None
    # A kind of plug is not a place: a charger can have two of them.
    ports = chooser.sample.text(columns["port"]).drop_null()
    is_kind = 2 * pc.match_substring_regex(ports, _PORT_KINDS).true_count > len(ports)
    if is_kind and "port" not in chooser.mapped:
        columns["port"] = None
    return Names(columns | _equipment(chooser, columns["charger_id"]))


def _is_shared(ids: pa.Array) -> bool:
    ids = ids.drop_null()
    most_ids = max(1, len(ids) // _MOST_ROWS_FOR_AN_ID)
    return len(ids) >= _ROWS_TO_DOUBT_AN_ID and len(ids.unique()) <= most_ids


def _equipment(chooser: Chooser, charger: int | None) -> dict[str, int | None]:
    """Station, charger and EVSE each name a charger, unless a file has several of them."""
    ranks = chooser.ranks["charger_id"]
    named = [at for at in sorted(ranks, key=ranks.__getitem__) if chooser.is_filled(at)]
    evses = [at for at in sorted(named) if "evse" in concepts(chooser.header[at])]
    stations = [at for at in named if "station" in squash(chooser.header[at])]
    chargers = [at for at in named if at not in stations and at not in evses]
    found: dict[str, int | None] = {}
    # Beside a charger, a station is the place where chargers are numbered from 1.
    if stations and chargers:
        charger = chargers[0]
        found = {"station": stations[0], "charger_id": charger}
    # Where chargers have several EVSEs, each numbers its connectors from 1.
    found["evse"] = next((at for at in evses if at != charger), None)
    return {field: at for field, at in found.items() if field not in chooser.mapped}
