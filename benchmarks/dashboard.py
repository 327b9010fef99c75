"""Times each page of the dashboard in Airflow's API server, on generated homes."""

import json
import statistics
import tempfile
import time
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd

from benchmarks.measuring import Row
from evfc import market_time
from evfc.home import Home
from evfc.jobs.planning import terms_of
from evfc.jobs.status import check_status
from evfc.market_time import DAY
from evfc.sources.generated import Demo
from evfc.sources.generated.fleet import sessions_of
from evfc.warehouse import Warehouse
from tests.dashboard.server import api_server
from tests.mis.helpers import PTID, base_row

TARGET_SECONDS = 0.3
_DAYS = 1096
_PORTFOLIO_FLEETS, _PORTFOLIO_DAYS = 200, 60
_REQUESTS = 9
_SETTINGS = '[nyiso]\nbase_url = "http://127.0.0.1:9"\n[market]\nsettlement = "nyiso"\n'
_FLEET = '[fleets.{name}]\nlive_sessions = true\nptid = {ptid}\nbase_bid = "base-{name}.txt"\n'

# As many rows as the daily loop leaves: three loads a day and, for each fleet and day, two
# revisions of the bid with 300 inputs each, 24 of the offers and three of the settlement. Only the
# first fleet has sessions. The amounts are arbitrary.
_HISTORY = """
CREATE TEMP TABLE days AS
SELECT n::INTEGER AS n, getvariable('first_day') + n::INTEGER AS day,
    day < getvariable('today') AS is_over
FROM range(getvariable('open_day') - getvariable('first_day') + 1) AS numbers (n);

CREATE TEMP TABLE prices AS
SELECT *, 4 + hash(hour_start, 1) % 900 / 100 AS da, 1 + hash(hour_start, 2) % 1500 / 100 AS rt
FROM (SELECT *, day_start(day) + to_hours(unnest(range(hours_in(day)))) AS hour_start FROM days);

CREATE TEMP TABLE fleet_days AS
SELECT *, (row_number() OVER (ORDER BY day, fleet) - 1)::INTEGER AS id
FROM days, unnest(getvariable('fleets')) AS fleets (fleet);

CREATE TEMP TABLE hours AS
SELECT *, (2 + hash(hour_start, fleet) % 6) / 10 AS bid,
    bid + hash(hour_start, fleet, 3) % 2 / 10 AS offer,
    offer + hash(hour_start, fleet, 4) % 300 / 1000 - 0.05 - hash(fleet) % 9 / 100 AS mw
FROM prices INNER JOIN fleet_days USING (n, day, is_over);

INSERT INTO loads
SELECT 3 * n + k, ['day_ahead', 'real_time', 'sessions'][k], if(k = 3, 'main', NULL),
    format('generated-{}-{}.csv', day, k), sha256((3 * n + k)::VARCHAR), day_start(day + 1), 700,
    day_start(day), day_start(day + 1), TRUE
FROM days, range(1, 4) AS feeds (k) WHERE day <= getvariable('today') ORDER BY ALL;

INSERT INTO price_hour_versions
SELECT ['day_ahead', 'real_time'][k], day, hour_start, [da, rt][k], 0.1, 3600, TRUE, 3 * n + k, NULL
FROM prices, range(1, 3) AS feeds (k) WHERE k = 1 AND day <= getvariable('today') + 1 OR is_over
ORDER BY hour_start;

INSERT INTO sessions BY NAME
SELECT 'main' AS fleet, generated.*, 3 * n + 3 AS load_id, 2 AS line
FROM generated INNER JOIN days ON day = timezone('America/New_York', unplug)::DATE
WHERE unplug < now() ORDER BY unplug;

INSERT INTO session_counts
SELECT fleet, load_id, timezone('America/New_York', plug_in)::DATE,
    timezone('America/New_York', unplug)::DATE, date_trunc('hour', unplug) + INTERVAL 1 HOUR,
    count(*), count(*)
FROM sessions GROUP BY ALL;

INSERT INTO session_rejects
SELECT 'main', load_id, file_name, line, ['no energy', 'no unplug time'][1 + line % 2], 'generated'
FROM loads, range(2, 12) AS lines (line) WHERE kind = 'sessions';

INSERT INTO live_feeds VALUES ('main', '(files)', now(), now(), now());

INSERT INTO bids
SELECT 2 * id + r, fleet, day, 'live', r, day_start(day - 2) AS made_at,
    made_at, made_at, 'forecast', 'glop', 100, 0, 20, 15, [], getvariable('settings'), 'generated',
    'generated', TRUE, 0, NULL
FROM fleet_days, range(1, 3) AS revisions (r) ORDER BY ALL;

INSERT INTO bid_hours
SELECT 2 * id + r, hour_start, 'both', bid, 3, 0, 'capped_by_capacity', bid, bid - 0.1, bid + 0.1,
    bid + 0.2, 8, 8, 0.8
FROM hours, range(1, 3) AS revisions (r) ORDER BY ALL;

INSERT INTO bid_inputs
SELECT 2 * id + r, unnest(range(greatest(1, 3 * n - 309), 3 * n - 9))
FROM fleet_days, range(1, 3) AS revisions (r) ORDER BY ALL;

INSERT INTO offers
SELECT 24 * id + r, fleet, day, 'live', r, day_start(day) + to_minutes(60 * r - 150) AS made_at,
    NULL, made_at, [], getvariable('settings'), 'generated', TRUE, 0, 0, 'generated'
FROM fleet_days, range(1, 25) AS revisions (r) WHERE made_at < now() ORDER BY ALL;

INSERT INTO offer_hours
SELECT offer_id, hour_start, offer, bid,
    if(hour_start < made_at + INTERVAL 4 HOUR, 'live', 'history'),
    'calibrated', least(made_at, hour_start - INTERVAL 90 MINUTE), offer + 0.1, 300, 310
FROM hours INNER JOIN offers USING (fleet, day) ORDER BY 1, 2;

INSERT INTO settlement_hours
SELECT 3 * id + r, hour_start, 'both', bid, 3, bid, mw, greatest(offer - mw, 0) AS short, da, rt,
    (da * bid)::DECIMAL(18, 2) AS sold, (rt * (offer - bid))::DECIMAL(18, 2) AS balanced,
    (0.8 * (sold + balanced))::DECIMAL(18, 2) AS paid,
    sold + balanced + 0.4 - (rt * short)::DECIMAL(18, 2) - paid, 0.8,
    offer, 'offer', 0.1, 0.4, (rt * short)::DECIMAL(18, 2), TRUE, mw
FROM hours, range(1, 4) AS revisions (r) WHERE is_over ORDER BY ALL;

INSERT INTO settlements BY NAME
SELECT totals.*, fleet, day, settlement_id - 3 * id AS revision, 2 * id + 2 AS bid_id,
    day_start(day + 1) AS settled_at, if(revision = 3, 'final', 'provisional') AS status,
    if(revision = 3, [], ['sessions']) AS waiting_for, FALSE AS has_real_awards,
    FALSE AS has_few_sessions, 'generated' AS fingerprint, 3 * n + 9 AS checked_load_id,
    'nyiso' AS settlement, [24 * id + 24] AS offer_ids
FROM (
    SELECT settlement_id,
        sum(COLUMNS('^(da_revenue|balancing|movement|performance_charge|payout|.*net)$')),
        sum(shortfall_mw) AS shortfall_mwh, sum(schedule_mw) AS scheduled_mwh,
        sum(schedule_mw - shortfall_mw) AS delivered_mwh
    FROM settlement_hours GROUP BY settlement_id
) AS totals INNER JOIN fleet_days ON id = (settlement_id - 1) // 3 ORDER BY settlement_id;
"""


def generate(root: Path, day_count: int = _DAYS, fleet_count: int = 1) -> tuple[date, date]:
    """Makes a home, and returns its first day and today."""
    fleets = ["main", *(f"node-{number:03}" for number in range(1, fleet_count))]
    tables = [_FLEET.format(name=name, ptid=PTID + n) for n, name in enumerate(fleets)]
    (root / "evfc.toml").write_text("".join([_SETTINGS, *tables]))
    for number, name in enumerate(fleets):
        (root / f"base-{name}.txt").write_text(base_row(f1=str(PTID + number)))
    home, demo = Home.open(root), Demo()
    demo.mark(home)
    today = market_time.day_of(home.now())
    first = today - day_count * DAY
    variables = {
        "fleets": fleets,
        "first_day": first,
        "today": today,
        "open_day": market_time.next_open_day(home.now()),
        "settings": json.dumps(terms_of(home.settings, "main").record),
    }
    days = market_time.days_between(first, today)
    sessions = pd.concat(sessions_of(demo.seed, demo.cars, day) for day in days)
    with Warehouse(home).write():
        pass
    with duckdb.connect(home.warehouse_file) as connection:
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        connection.register("generated", sessions)
        for name, value in variables.items():
            connection.execute(f"SET VARIABLE {name} = ?", [value])
        connection.execute(_HISTORY)
    return first, today


def pages(first: date, today: date) -> dict[str, str]:
    whole = f"from={first}&to={today}"
    return {
        "Today": "",
        "Day, settled": f"day/{today - 5 * DAY}",
        "Day, not settled": f"day/{today}",
        "Revenue, 30 days": "revenue",
        "Revenue, three years": f"revenue?{whole}",
        "Payout by site, a month": f"revenue/statement/{today.replace(day=1) - DAY:%Y-%m}/sites",
        "Risk, 90 days": "risk",
        "Risk, three years": f"risk?{whole}",
        "Data, 90 days": "data",
        "Data, three years": f"data?{whole}",
    }


def measure() -> list[tuple[str, float]]:
    """Each page's median seconds, with the login's check and compression."""
    with tempfile.TemporaryDirectory(prefix="evfc-dashboard-") as folder:
        timings = _time(Path(folder), pages(*generate(Path(folder))))
    with tempfile.TemporaryDirectory(prefix="evfc-portfolio-") as folder:
        generate(Path(folder), _PORTFOLIO_DAYS, _PORTFOLIO_FLEETS)
        # As the watch does. The fleets with no sessions give the page a problem each to show.
        check_status(Home.open(Path(folder)), is_inside_airflow=True)
        paths = {
            f"Portfolio, {_PORTFOLIO_FLEETS} fleets": "portfolio",
            f"Today, one of {_PORTFOLIO_FLEETS} fleets": "",
        }
        return timings + _time(Path(folder), paths)


def _time(root: Path, paths: dict[str, str]) -> list[tuple[str, float]]:
    with api_server(root) as server, server.session("viewer") as session:

        def seconds(path: str) -> float:
            began = time.perf_counter()
            session.get(f"{server.url}/evfc/{path}", timeout=120).raise_for_status()
            return time.perf_counter() - began

        # Taking turns spreads any other load on the machine over all the pages.
        rounds = [[seconds(path) for path in paths.values()] for _ in range(_REQUESTS)]
    return list(zip(paths, map(statistics.median, zip(*rounds, strict=True)), strict=True))


def rows(_folder: Path) -> list[Row]:
    return [
        Row(f"Dashboard: {page}", seconds, "the target", TARGET_SECONDS, most=1)
        for page, seconds in measure()
    ]
