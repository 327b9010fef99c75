"""Homes with bids and offers of known figures, and base bids and downloads typed out by hand."""

import csv
import json
from datetime import date

import duckdb

from evfc.home import Home
from evfc.jobs.mis.checks import problems
from evfc.jobs.mis.routes import record_routes
from evfc.jobs.outbox import publish
from evfc.publish.offers import Offers
from evfc.warehouse import Warehouse
from tests.support.bidding_system import line, reply, stamp
from tests.support.homes import make_home, new_york
from tests.support.oracle import hours_of

DAY = date(2019, 5, 30)
PTID = 323001
FLEET = f'[fleets.main]\nptid = {PTID}\nbase_bid = "base.txt"\n'
_TERMS = {
    "market": {"settlement": "nyiso", "movement_price": 0.1},
    "strategy": {"real_time_offers": True},
    "fleet": {},
}


def base_row(**changes):
    """Fields by position, as f11="5"."""
    fields = {1: str(PTID), 2: "01/15/2019 00:00", 3: "24", 4: "DAM", 5: "01/14/2019 11:00"}
    fields |= {6: "2.50", 7: " 3", 11: "4", 18: "-1.0", 19: "+2.5", 29: "010.00", 30: "999"}
    fields |= {44: "9.9", 45: "1", 46: "2", 58: "1.5", 61: '"SELF, managed"', 62: "-2.5", 66: "N"}
    fields |= {int(key[1:]): value for key, value in changes.items()}
    return ",".join(fields.get(position, "") for position in range(1, 67))


def home_with(root, clock, settings=FLEET, **options):
    home = make_home(root, settings, now=clock, **options)
    (home.root / "base.txt").write_text(base_row() + "\n")
    return home


def _insert(home, table, rows):
    with duckdb.connect(home.warehouse_file) as connection:
        for start in range(0, len(rows), 25):
            some = rows[start : start + 25]
            marks = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(some))
            values = [value for row in some for value in row.values()]
            connection.execute(f"INSERT INTO {table} ({', '.join(rows[0])}) VALUES {marks}", values)


def _next(home, table, key, **scope):
    with Warehouse(home).write() as database:
        rows = database.ask(f"SELECT fleet, day, kind FROM {table}").to_pylist()
    return {key: len(rows) + 1, **scope, "revision": rows.count(scope) + 1}


def put_bid(home, mw, day=DAY, *, price=0.0, fleet="main", kind="live", terms=_TERMS, way="both"):
    """Publishes a bid of these MW: one figure for all hours, or one for each."""
    hours = hours_of(day)
    bid = _next(home, "bids", "bid_id", fleet=fleet, day=day, kind=kind)
    bid |= {"made_at": home.now(), "known_by": home.now(), "settings": json.dumps(terms)}
    bid |= dict.fromkeys(("strategy", "code_version", "fingerprint"), "test")
    bid |= dict.fromkeys(("scenario_count", "days_behind", "expected_revenue", "cvar"), 0)
    _insert(home, "bids", [bid | {"warnings": [], "is_generated": home.is_demo}])
    rest = {"direction": way, "offer_price": price, "movement_price": 0.1, "reason": "test"}
    rest |= {f"capacity_{name}_mw": 0 for name in ("low", "median", "high")} | {"limit_mw": 0}
    rest |= {f"expected_{name}": 0 for name in ("da_price", "rt_price", "net")}
    figures = mw if isinstance(mw, list) else [mw] * len(hours)
    rows = [
        {"bid_id": bid["bid_id"], "hour_start": hour, "bid_mw": figure, **rest}
        for hour, figure in zip(hours, figures, strict=True)
    ]
    _insert(home, "bid_hours", rows)
    with Warehouse(home).write() as database:
        publish(home, database, bid["bid_id"])


def put_offers(home, mw, day=DAY, *, kind="live"):
    hours = hours_of(day)
    offers = _next(home, "offers", "offer_id", fleet="main", day=day, kind=kind)
    offers |= {"made_at": home.now(), "published_at": home.now(), "settings": json.dumps(_TERMS)}
    offers |= {"warnings": [], "code_version": "test", "is_generated": False, "last_load_id": 0}
    rest = {"method": "history", "reason": "calibrated", "known_by": home.now(), "expected_mw": 1}
    figures = mw if isinstance(mw, list) else [mw] * len(hours)
    rows = [
        {"offer_id": offers["offer_id"], "hour_start": hour, "offer_mw": figure, **rest}
        for hour, figure in zip(hours, figures, strict=True)
    ]
    _insert(home, "offers", [offers])
    _insert(home, "offer_hours", rows)
    with Warehouse(home).write() as database:
        record_routes(home, database, Offers(**offers, hours=[]))


def reopened(home, old="", new=""):
    """After an edit of evfc.toml."""
    settings = home.root / "evfc.toml"
    settings.write_text(settings.read_text().replace(old, new))
    return Home.open(home.root, home.now)


def problems_of(home, fleet="main"):
    with Warehouse(home).read() as database:
        return {problem.kind: problem for problem in problems(home, database, fleet)}


def rows_of(upload):
    return list(csv.reader(upload.splitlines()[4:]))


def schedule_row(start, mw, *, ptid=PTID, market="DAM", status="BID ACCEPTED", flag="N", offer=0.5):
    start = start if isinstance(start, str) else stamp(start, seconds=market == "RTD")
    fields = {1: " EV POOL, NORTH", 2: (ptid,), 3: start, 4: market, 46: (offer,), 47: ("0.00",)}
    fields |= {48: ("0.10",), 49: (77,), 55: None if mw is None else (mw,), 61: status, 63: flag}
    return line(63, fields)


def save_download(home, rows, *, at="2019-06-05 12:00", name="download.txt"):
    path = home.root / name
    path.write_text(reply("GEN_RTD" if '"RTD"' in rows[0] else "GEN_SCH", rows, new_york(at)))
    return path


def files_holding(root, *secrets):
    return [
        path
        for path in root.rglob("*")
        if path.is_file() and any(secret.encode() in path.read_bytes() for secret in secrets)
    ]
