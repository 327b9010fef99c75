"""Homes with bids and offers of known figures, and base bids and downloads typed out by hand."""

import csv
import json
from datetime import date

import pyarrow as pa

from evfc.home import Home
from evfc.jobs import outbox
from evfc.jobs.mis.checks import problems
from evfc.jobs.offers import outbox as offers_outbox
from evfc.warehouse import Warehouse
from tests.support.bidding_system import line, reply, stamp
from tests.support.homes import make_home, new_york
from tests.support.oracle import hours_of

DAY = date(2019, 5, 30)
PTID = 323001
FLEET = f'[fleets.main]\nptid = {PTID}\nbase_bid = "base.txt"\n'
_TERMS = json.dumps(
    {
        "market": {"settlement": "nyiso", "movement_price": 0.1},
        "strategy": {"real_time_offers": True},
        "fleet": {},
    }
)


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


def _add_revision(database, table, key, head, hours):
    """Straight into the tables, so that a test chooses the figures. Returns the stored head."""
    connection = database._connection
    earlier = connection.sql(f"SELECT fleet, day, kind FROM {table}s").fetchall()
    revision = earlier.count((head["fleet"], head["day"], head["kind"])) + 1
    head = head | {key: len(earlier) + 1, "revision": revision}
    for name, rows in (
        (f"{table}s", [head]),
        (f"{table}_hours", [{key: head[key], **h} for h in hours]),
    ):
        with database.given(new_rows=pa.Table.from_pylist(rows)):
            connection.execute(f"INSERT INTO {name} BY NAME SELECT * FROM new_rows")
    return head


def _each_hour(day, name, mw, rest):
    hours = hours_of(day)
    figures = mw if isinstance(mw, list) else [mw] * len(hours)
    return [{"hour_start": h, name: f, **rest} for h, f in zip(hours, figures, strict=True)]


def _head(home, fleet, day, kind):
    head = {"fleet": fleet, "day": day, "kind": kind, "made_at": home.now(), "warnings": []}
    return head | {"settings": _TERMS, "code_version": "test", "is_generated": home.is_demo}


def put_bid(home, mw, day=DAY, *, price=0.0, fleet="main", kind="live", way="both"):
    """Publishes a bid of these MW: one figure for all hours, or one for each."""
    head = _head(home, fleet, day, kind) | {"known_by": home.now(), "strategy": "test"}
    head |= dict.fromkeys(("scenario_count", "days_behind", "expected_revenue", "cvar"), 0)
    rest = {"direction": way, "offer_price": price, "movement_price": 0.1, "reason": "test"}
    rest |= {f"capacity_{name}_mw": 0 for name in ("low", "median", "high")} | {"limit_mw": 0}
    rest |= {f"expected_{name}": 0 for name in ("da_price", "rt_price", "net")}
    with Warehouse(home).write() as database:
        hours = _each_hour(day, "bid_mw", mw, rest)
        head = _add_revision(database, "bid", "bid_id", head | {"fingerprint": ""}, hours)
        outbox.publish(home, database, head["bid_id"])


def put_offers(home, mw, day=DAY, *, kind="live", is_published=True):
    head = _head(home, "main", day, kind) | {"last_load_id": 0}
    head |= {"checked_load_id": 0, "checked_code_version": "test"}
    rest = {"method": "history", "reason": "calibrated", "known_by": home.now(), "expected_mw": 1}
    with Warehouse(home).write() as database:
        hours = _each_hour(day, "offer_mw", mw, rest)
        offer_id = _add_revision(database, "offer", "offer_id", head, hours)["offer_id"]
        if is_published:
            offers = offers_outbox.read_offers(database, offer_id)
            offers_outbox.publish(home, database, offer_id, offers, None)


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
