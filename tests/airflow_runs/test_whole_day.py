"""A day from bid to settlement by the DAGs alone: generated cars, on NYISO's real prices."""

import csv
import io
import json
import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from evfc.jobs.up.local_airflow import LocalAirflow
from tests.mis import recomputed
from tests.mis.helpers import DAY, FLEET, PTID, files_holding, home_with
from tests.support.airflow import free_port
from tests.support.bidding_system import PASSWORD, USER, BiddingSystem, serve_over_tls
from tests.support.certificates import Authority
from tests.support.dags_on_a_clock import dags_on
from tests.support.homes import Clock, query
from tests.support.oracle import HOUR, hours_of
from tests.support.real_data import REAL_DATA, needs_real_data
from tests.support.servers import from_folder, serve
from tests.support.world import World, sessions_csv

PRICES = REAL_DATA / "nyiso" / "server"
HOURS = hours_of(DAY)
SETTINGS = """
[market]
settlement = "nyiso"
[strategy]
history_days = 21
[mis]
url = "{url}"
submit = true
certificate = "{certificate}"
ca_bundle = "{authority}"
"""


def real_prices(report):
    """Each stamp of the day, with its regulation prices."""
    with zipfile.ZipFile(PRICES / report / f"{DAY:%Y%m}01{report}_csv.zip") as archive:
        rows = csv.DictReader(io.StringIO(archive.read(f"{DAY:%Y%m%d}{report}.csv").decode()))
    form = "%m/%d/%Y %H:%M" + ":%S" * (report == "rtasp") + "%z"
    return {
        datetime.strptime(f"{row['Time Stamp']}-0400", form).astimezone(UTC): [
            float(value) for name, value in row.items() if "Regulation" in name
        ]
        for row in rows
    }


@pytest.mark.slow
@needs_real_data
def test_a_day_goes_from_bid_to_a_settlement_on_real_schedules(tmp_path, monkeypatch):
    monkeypatch.setenv("EVFC_MIS_USER", USER)
    monkeypatch.setenv("EVFC_MIS_PASSWORD", PASSWORD)
    cars = World.generate("2019-05-01", "2019-06-03", cars=900)
    da_prices = {hour: prices[0] for hour, prices in real_prices("damasp").items()}
    clock, authority = Clock("2019-05-29 03:00"), Authority(tmp_path)
    nyiso = BiddingSystem(clock, da_prices, {PTID: "EV POOL", 23500: "A TURBINE"})
    # NYISO schedules less than was offered in some intervals, and more in others.
    nyiso.dispatch = lambda start: {7: 0.5, 40: 0, 54: 3}.get(start.minute, 1)

    with serve(from_folder(PRICES)) as prices, serve_over_tls(nyiso, authority):
        files = {"certificate": authority.issue("client"), "authority": authority.file}
        settings = f"{SETTINGS.format(url=nyiso.url, **files)}{FLEET}inbox_quiet_seconds = 0"
        home = home_with(tmp_path / "home", clock, settings, base_url=prices.url)
        home.inbox("main").mkdir(parents=True)
        with dags_on(clock, LocalAirflow(home.root, free_port())) as run_dag:

            def run(now, dag_id):
                """The chargers' back end has dropped its export since the last run."""
                since = clock() if home.warehouse_file.exists() else HOURS[0] - 999 * HOUR
                clock.set(now)
                if ended := [car for car in cars.sessions if since < car[1] <= clock()]:
                    (home.inbox("main") / f"{clock():%j%H%M}.csv").write_bytes(sessions_csv(ended))
                return run_dag(dag_id)

            # NYISO refuses the bid with an error that repeats the password. The watch resends it.
            nyiso.faults = ["echo"]
            assert run("2019-05-29 03:00", "evfc_bid") == "failed"
            assert run("2019-05-29 03:05", "evfc_watch") == "success"
            assert run("2019-05-29 11:10", "evfc_mis") == "success"
            # It takes the offers, but hangs up without a word.
            nyiso.faults = ["drop"]
            assert run("2019-05-29 11:30", "evfc_offer") == "success"
            assert run("2019-06-02 04:10", "evfc_mis") == "success"
            assert run("2019-06-02 04:20", "evfc_ingest") == "success"
            assert run("2019-06-02 06:00", "evfc_reconcile") == "success"

    bid = json.loads((home.outbox("main") / f"{DAY}.json").read_text())
    offers = json.loads((home.outbox("main") / "offers" / f"{DAY}.json").read_text())
    first_rows = [request["rows"][0].split(",") for request in nyiso.requests if request["rows"]]
    assert [(row[3], row[1]) for row in first_rows] == [
        *[("DAM", "05/30/2019 00:00")] * 2,
        ("HAM", "05/29/2019 13:00"),
        ("HAM", "05/30/2019 00:00"),
    ]
    assert nyiso.held(PTID, "DAM", DAY) == [hour["bid_mw"] for hour in bid["hours"]]
    assert nyiso.held(PTID, "HAM", DAY) == [hour["offer_mw"] for hour in offers["hours"]]
    awards = [nyiso.award(PTID, hour) for hour in HOURS]
    assert [hour["award_mw"] for hour in offers["hours"]] == awards

    settled = json.loads(
        (home.reports / "main" / "reconciliation" / f"{DAY}.json").read_text(), parse_float=Decimal
    )
    assert (settled["kind"], settled["status"], settled["warnings"]) == ("live", "final", [])
    assert settled["has_real_awards"]
    assert {hour["schedule_source"] for hour in settled["hours"]} == {"nyiso"}
    real_time = real_prices("rtasp")
    spans = list(zip([HOURS[0], *real_time], real_time, real_time.values(), strict=False))
    lines = [
        recomputed.settle_hour(
            award,
            da_prices[hour],
            cars.capacity(hour),
            recomputed.each_second(hour, nyiso.intervals(PTID, hour)),
            *zip(*recomputed.each_second(hour, spans), strict=True),
        )
        for hour, award in zip(HOURS, awards, strict=True)
    ]
    assert [tuple(hour[name] for name in recomputed.LINES) for hour in settled["hours"]] == lines
    totals = [sum(column) for column in zip(*lines, strict=True)]
    assert [settled[name] for name in recomputed.LINES] == totals
    assert all(totals)

    assert "Cannot parse ***" in (home.root / "airflow" / "dags.log").read_text()
    assert files_holding(home.root, "Tr0ub4dor") == []
    assert "Tr0ub4dor" not in repr(query(home, "FROM uploads"))
