"""What a column's name means.

A name is cut into known words, whatever its case and spacing, and each word stands for a concept.
A name with a word that is not listed means nothing: "Start SoC" must never pass for a start.
Only a unit is trusted beside unknown words.
"""

import re
import unicodedata
from functools import lru_cache

_WORDS = {
    "start": "start started starts starting begin began beginning from since initial first "
    "beginn anfang anfangs von debut inicio inizio gestartet",
    "end": "end ended ends ending stop stopped finish finished to until till "
    "final last ende bis fin fine slutt slut eind einde beendet",
    "created": "created",
    "completed": "completed complete closed",
    "car": "car vehicle cable",
    "amount": "amount quantity",
    "days": "days",
    "plug_in": "plugin pluggedin plugged arrival arrive arrived ankunft arrivee aankomst "
    "llegada hookup angesteckt eingesteckt branchement",
    "connect": "connect connected connection plugduration",
    "unplug": "unplug unplugged plugout pluggedout disconnect disconnected disconnection "
    "departure depart departed abfahrt vertrek salida abgesteckt ausgesteckt "
    "debranchement",
    "charging": "charge charging charged lade laden ladung recharge carga",
    "session": "session sessions transaction txn tx trans event cdr sdr record ladevorgang vorgang "
    "sitzung sesion sessie transactie transaktion",
    "date": "date day datum dato fecha",
    "time": "time zeit uhrzeit tid tijd heure hora tidspunkt zeitpunkt",
    "stamp": "timestamp datetime ts dt epoch unix iso",
    "zone": "zone timezone tz offset",
    "utc": "utc gmt zulu",
    "local": "local",
    "duration": "duration stay dwell length elapsed dauer duree duur varighet duracion",
    "total": "total sum gesamt",
    "energy": "energy consum consumption consumed usage used delivered dispensed added volume "
    "supplied transferred provided drawn electricity energie energi energia verbrauch "
    "verbruik forbruk forbrug consommation consumo menge",
    "meter": "meter reading register value zahlerstand meterstand compteur",
    "kwh": "kwh kwhs kwhr kilowatthours kilowatthour",
    "wh": "wh watthours watthour",
    "mwh": "mwh",
    "kw": "kw",
    "w": "w watt watts",
    "rated": "rated rating nominal nameplate nennleistung",
    "max": "max maximum capacity",
    "power": "power output leistung",
    "charger": "charger chargepoint chargingpoint chargebox chargestation chargingstation station "
    "ocppid cp cpid evcs wallbox device equipment ladestation ladepunkt borne laadpaal lader",
    "site": "site location depot standort",
    "evse": "evse",
    "port": "port connector outlet socket plug gun anschluss",
    "id": "id uid uuid guid identifier identity pk key ref reference code",
    "number": "number no nr num nummer serial sn",
    "name": "name",
    "hours": "hours hour hrs hr h",
    "minutes": "minutes minute mins min",
    "seconds": "seconds second secs sec s",
    "milliseconds": "ms millis milliseconds",
    "clock": "hhmmss hhmm hmmss",
    "minute_clock": "mmss",
    "updated": "updated lastupdated lastupdate modified lastmodified",
    "status": "status state",
    "unit": "unit units uom",
    "": "at on in of and the de du el ev ocpp actual data attributes fields properties times",
}
_CONCEPTS = {word: concept for concept, words in _WORDS.items() for word in words.split()}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
# What a note in brackets may say without changing the meaning: a format or a time zone.
_NOTE = re.compile(r"[dmyhsatpz]+|.*time|.*utc.*|.*gmt.*|iso.*|[a-z]{1,3}t|(america|europe).*|")


@lru_cache(maxsize=2**14)
def squash(name: str) -> str:
    """Lower-case letters and digits only, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


@lru_cache(maxsize=2**14)
def concepts(name: str) -> frozenset[str]:
    # Money and percentages, but not the "$date" of a MongoDB export.
    if len(name) > 100 or re.search(r"[%€£¥]|\$(?![a-z])", name):
        return frozenset()
    found = _cut(squash(_BRACKETS.sub(" ", name).replace("#", "number")))
    for note in map(squash, _BRACKETS.findall(name)):
        extra = _cut(note)
        if found is None or (extra is None and ("energy" in found or not _NOTE.fullmatch(note))):
            return frozenset()
        found |= (extra or frozenset()) - ({"time"} if extra != frozenset({"time"}) else set())
    if found is None:
        # "Start Time EST"
        stem = re.sub(r"(?i)[ _]([ECMP][SD]?T|[CEW]ES?T|BST)$", "", name)
        return concepts(stem) if stem != name else frozenset()
    return found - {""}


@lru_cache(maxsize=2**14)
def known_words(name: str) -> frozenset[str]:
    """The concepts of those words in a name that are known, whatever the others are."""
    found = [_cut(squash(word)) or frozenset() for word in split_words(name[:100])]
    return concepts(name) or frozenset().union(*found) - {""}


def split_words(name: str) -> list[str]:
    """At anything but a letter, and before the capitals of camelCase."""
    name = re.sub(r"(?i)([km])(wh?)(?-i:(?![a-z]))", lambda unit: f" {unit[0].lower()}", name)
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))


def _cut(text: str) -> frozenset[str] | None:
    """The concepts of the fewest known words that spell the text."""
    best: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(text) + 1):
        ways = [
            (*words, _CONCEPTS[text[start:end]])
            for start, words in best.items()
            if text[start:end] in _CONCEPTS
        ]
        if ways:
            best[end] = min(ways, key=len)
    return frozenset(best[len(text)]) if len(text) in best else None
