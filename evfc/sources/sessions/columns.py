"""Which columns could hold which field, going by their names. A lower rank is a better match."""

import re
from collections.abc import Sequence
from functools import lru_cache

from evfc.errors import InputError
from evfc.sources.sessions import ocpi
from evfc.sources.sessions.mapping import find_column as find_column
from evfc.sources.sessions.mapping import maps_for, resolve_all
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.tables import HeaderScore
from evfc.sources.sessions.vocabulary import concepts, known_words, split_words, squash

MAPPED, OWN_NAME, PLUG_TIME, SESSION_TIME, CHARGING_TIME, LAST_RESORT = -2, -1, 0, 1, 2, 3
_WHEN = {"date", "time", "stamp", "utc", "local", "seconds", "milliseconds", "clock"}
_SPAN = {"days", "hours", "minutes", "seconds", "milliseconds", "clock", "minute_clock"}
_ENERGY_UNITS = {"kwh", "wh", "mwh"}
_NAMING = {"id", "number", "name"}
# "Duration" and "Port" are everyone's words, so they do not outrank a more exact name.
_OWN_NAMES = {
    **{squash(name): name for name in ("plug_in", "unplug", "session_id", "site", "charger_id")},
    **{"chargerkw": "charger_kw", "energykwh": "energy", "energywh": "energy"},
}
_WORD = re.compile(r"[^\W\d_]\W*[^\W\d_]")
# What else an export counts in kWh: money, the battery, a wish, a part of the energy or a sum.
_OTHER_ENERGY = re.compile(
    r"(?i)\b(per|pro) (?!session|charg|lade)|\b(min|pv|soc|fee|rate)\b"
    r"|pri[cx]|preis|precio|cost|kost|\bco[uû]t|tarif"
    r"|batt|akku|[ck]apa[cz]|remain|request|need|target|limit|\bmax|\bavg|average|\bmean"
    r"|solar|green|renew|peak|night|loss|dischar|export|return|saved|free|standby|idle"
    r"|lifetime|cumul|year|month|daily"
)
# A price, a share, or a value such as "9 kWh" in a row that is no header.
_NO_ENERGY_COLUMN = re.compile(r"(?i)[%€£¥$¢]|[/\d]\s*[km]?wh|wh\s*/|v2g")
# "In" and "out" are too common to be known words, and a "Timeout" is no time out.
_PHRASES = {
    **dict.fromkeys(("in", "time in", "in time", "date in", "in date"), "plug_in"),
    **dict.fromkeys(("out", "time out", "out time", "date out", "out date", "left at"), "unplug"),
}
# A header is full with one field of each group.
_NEEDS = (
    {"plug_in"},
    {"unplug", "duration"},
    {"energy", "meter_end", "likely_energy", "likely_meter_end"},
)
_EXACT = {
    squash(ocpi.CREDIT_COLUMN): "cancels",
    squash(ocpi.RECORD_COLUMN): "record_id",
    squash("ocpi_site"): "location",
}


@lru_cache(maxsize=2**14)
def meanings(name: str) -> dict[str, int]:
    """The fields that a name could stand for, each with its rank."""
    # The search for the header asks this of hundreds of rows of values.
    if not _WORD.search(name):
        return {}
    if squash(name) in _EXACT:
        return {_EXACT[squash(name)]: 0}
    if field := _PHRASES.get(" ".join(split_words(name[:100])).lower()):
        return {field: SESSION_TIME}
    words = set(concepts(name))
    found = {
        **_moment(words, "plug_in", "start", {"plug_in", "connect"}),
        **_moment(words, "unplug", "end", {"unplug"}),
        **_amounts(words),
        **_names(words),
    }
    # A bare "UID" or "Code" may be a driver's card.
    if squash(name) in ("id", "uuid", "guid", "dataid"):
        found["session_id"] = 3
    if own := _OWN_NAMES.get(squash(name)):
        found[own] = OWN_NAME
    return found if words else found | _by_unit(name)


def _by_unit(name: str) -> dict[str, int]:
    """For a name with an unknown word. These fields are used only for want of better."""
    words = known_words(name)
    if not words & _ENERGY_UNITS:
        return {}
    if _NO_ENERGY_COLUMN.search(name) or _OTHER_ENERGY.search(" ".join(split_words(name))):
        return {}
    for edge in ("start", "end"):
        if edge in words:
            return {f"likely_meter_{edge}": 0}
    return {"likely_energy": 0 if "energy" in words else 1}


def _moment(words: set[str], field: str, edge: str, plug_words: set[str]) -> dict[str, int]:
    core = words - _WHEN - {"zone"}
    rank = None
    if (
        core & plug_words and core <= plug_words | {edge, "session", "charger", "created", "car"}
    ) or core - {"session"} in ({edge, "connect"}, {edge, "port"}):
        rank = PLUG_TIME
    elif core in ({edge}, {edge, "session"}, {edge, "session", "charging"}):
        rank = SESSION_TIME
    elif core == {edge, "charging"}:
        rank = CHARGING_TIME
    elif core - {"session"} == {"created" if edge == "start" else "completed"}:
        rank = LAST_RESORT
    if rank is None:
        return {}
    return {f"{field}_zone" if "zone" in words else field: rank}


def _amounts(words: set[str]) -> dict[str, int]:
    found = {}
    core = words - {"total", "session"} - ({"amount"} if words & _ENERGY_UNITS else set())
    if core & {"energy", *_ENERGY_UNITS} and core <= {"energy", "charging", *_ENERGY_UNITS}:
        found["energy"] = 0 if core & _ENERGY_UNITS else 1
    elif core & {"energy", *_ENERGY_UNITS} and core <= {"energy", "meter", *_ENERGY_UNITS}:
        found["energy"] = 2 if "total" in words or "energy" in words else 3
    # Some networks write "Energy (kW)".
    elif core == {"energy", "kw"}:
        found["energy"] = 3
    for edge in ("start", "end"):
        rest = core - {edge}
        if edge in core and rest and rest <= {"meter", "energy", *_ENERGY_UNITS}:
            found[f"meter_{edge}"] = 0
    if "unit" in core and core <= {"unit", "energy", "meter"}:
        found["energy_unit"] = 0

    span = words - _SPAN - {"total", "time", "duration", "session"}
    is_length = words & {"duration"} or (
        words & (_SPAN | {"time"}) and words & {"total", "session"}
    )
    if (
        span and span <= {"plug_in", "connect", "port"} and words & (_SPAN | {"time", "duration"})
    ) or span == {"connect"}:
        found["duration"] = PLUG_TIME
    elif not span and is_length:
        found["duration"] = SESSION_TIME
    elif span == {"charging"} and words & (_SPAN | {"time", "duration"}):
        found["charging_time"] = 0

    # "Max power" alone is the peak that the car drew, which is no rating.
    equipment = {"charger", "evse", "port"}
    if (
        words & {"rated", *equipment}
        and words & {"power", "kw", "rated"}
        and words <= {"rated", "max", "power", "kw", "w", *equipment}
    ):
        found["charger_kw"] = 0 if "rated" in words else 1
    return found


def _names(words: set[str]) -> dict[str, int]:
    core = words - _NAMING
    by_kind = 0 if "id" in words else 1 if "name" not in words else 2
    if core - {"charging"} == {"session"}:
        return {"session_id": by_kind}
    if core == {"plug_in", "session"} or core == {"charging"}:
        return {"session_id": 2} if "id" in words else {}
    if core and core <= {"charger", "evse"}:
        return {"charger_id": by_kind + (3 if "evse" in core else 0)}
    if "site" in core and core <= {"site", "charger", "charging"}:
        return {"site": by_kind}
    if "port" in core and core <= {"port", "charger", "evse", "charging"}:
        return {"port": by_kind}
    if "zone" in words and core <= {"zone", "time", "utc", "local", "charger", "site", "session"}:
        return {"zone": 0}
    if words - _WHEN == {"updated"}:
        return {"updated_at": 0}
    if words - {"session", "charging"} == {"status"}:
        return {"status": 0}
    if words - {"session", "charging", "utc", "local"} == {"date"}:
        return {"date": 0}
    return {}


def header_score(options: Options) -> HeaderScore:
    """Ten for each of start, end and energy that a row names, and one for any other field."""

    def score(cells: Sequence[str]) -> int:
        names = [cell.strip() for cell in cells]
        fields = {field for name in names for field in meanings(name)}
        # A place such as #3 fits any row, and so says nothing about which is the header.
        for entries in maps_for(names, options):
            named = {field: text for field, text in entries.items() if not text.startswith("#")}
            mapped = resolve_all(list(dict.fromkeys(names)), named, is_lenient=True)
            fields |= {field for field in mapped if mapped[field].columns}
        return 10 * sum(bool(fields & need) for need in _NEEDS) + min(len(fields), 9)

    return score


def refusal(header: Sequence[str], cause: str, next_step: str) -> InputError:
    names = [repr(name[:60]) for name in header if name]
    listed = ", ".join(names[:80]) + (", ..." if len(names) > 80 else "")
    return InputError(f"{cause} Its columns are: {listed or 'none'}.", next_step)
