"""Times each page of the dashboard in Airflow's API server, over three generated years."""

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
from evfc.jobs.bid import stored_settings
from evfc.jobs.planning import terms_of
from evfc.market_time import DAY
from evfc.sources.generated import Demo
from evfc.sources.generated.fleet import sessions_of
from evfc.warehouse import Warehouse
from tests.dashboard.server import api_server

TARGET_SECONDS = 0.3
_DAYS = 1096
_REQUESTS = 9

# As many rows as the daily loop leaves: three loads a day, two revisions of each bid with 300
# inputs each, and three of each settlement. The amounts are arbitrary.
_HISTORY = """
CREATE TEMP TABLE days AS
SELECT n::INTEGER AS n, getvariable('first_day') + n::INTEGER AS day,
    day < getvariable('today') AS is_over
FROM range(getvariable('open_day') - getvariable('first_day') + 1) AS numbers (n);

CREATE TEMP TABLE hours AS
SELECT *, 4 + hash(hour_start, 1) % 900 / 100 AS da, 1 + hash(hour_start, 2) % 1500 / 100 AS rt,
    (2 + hash(hour_start, 3) % 6) / 10 AS bid, bid + hash(hour_start, 4) % 300 / 1000 - 0.03 AS mw
FROM (SELECT *, day_start(day) + to_hours(unnest(range(hours_in(day)))) AS hour_start FROM days);

INSERT INTO loads
SELECT 3 * n + k, ['day_ahead', 'real_time', 'sessions'][k], if(k = 3, 'main', NULL),
    format('generated-{}-{}.csv', day, k), sha256((3 * n + k)::VARCHAR), day_start(day + 1), 700,
    day_start(day), day_start(day + 1), TRUE
FROM days, range(1, 4) AS feeds (k) WHERE day <= getvariable('today') ORDER BY ALL;

INSERT INTO price_hour_versions
SELECT ['day_ahead', 'real_time'][k], day, hour_start, [da, rt][k], 0.1, 3600, TRUE, 3 * n + k, NULL
FROM hours, range(1, 3) AS feeds (k) WHERE k = 1 AND day <= getvariable('today') + 1 OR is_over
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

INSERT INTO bids
SELECT 2 * n + r, 'main', day, if(n < 90, 'replay', 'live'), r, day_start(day - 2) AS made_at,
    made_at, made_at, 'forecast', 'glop', 100, 0, 20, 15, [], getvariable('settings'), 'generated',
    'generated', TRUE, 0
FROM days, range(1, 3) AS revisions (r) ORDER BY ALL;

INSERT INTO bid_hours
SELECT 2 * n + r, hour_start, 'both', bid, 3, 0, 'capped_by_capacity', bid, bid - 0.1, bid + 0.1,
    bid + 0.2, 8, 8, 0.8
FROM hours, range(1, 3) AS revisions (r) ORDER BY ALL;

INSERT INTO bid_inputs
SELECT bid_id, unnest(range(greatest(1, bid_id // 2 * 3 - 309), bid_id // 2 * 3 - 9)) FROM bids;

INSERT INTO settlement_hours
SELECT 3 * n + r, hour_start, 'both', bid, 3, bid, mw, greatest(bid - mw, 0), da, rt,
    (da * bid)::DECIMAL(18, 2) AS sold, (rt * (mw - bid))::DECIMAL(18, 2) AS balanced,
    (0.8 * (sold + balanced))::DECIMAL(18, 2) AS paid, sold + balanced - paid, 0.8
FROM hours, range(1, 4) AS revisions (r) WHERE is_over ORDER BY ALL;

INSERT INTO settlements
SELECT settlement_id, 'main', day, settlement_id - 3 * n AS revision, 2 * n + 2, day_start(day + 1),
    if(revision = 3, 'final', 'provisional'), if(revision = 3, [], ['sessions']), FALSE,
    FALSE,
    total_sold, total_balanced, total_paid, total_net, total_expected, total_short, 'generated', 0
FROM (
    SELECT settlement_id, sum(da_revenue) AS total_sold, sum(balancing) AS total_balanced,
        sum(payout) AS total_paid, sum(net) AS total_net, sum(expected_net) AS total_expected,
        sum(shortfall_mw) AS total_short
    FROM settlement_hours GROUP BY settlement_id
) INNER JOIN days ON n = (settlement_id - 1) // 3 ORDER BY ALL;
"""


def generate(root: Path) -> tuple[date, date]:
    """Makes a home, and returns its first day and today."""
    (root / "evfc.toml").write_text('[nyiso]\nbase_url = "http://127.0.0.1:9"\n')
    home, demo = Home.open(root), Demo()
    demo.mark(home)
    today = market_time.day_of(home.now())
    first = today - _DAYS * DAY
    variables = {
        "first_day": first,
        "today": today,
        "open_day": market_time.next_open_day(home.now()),
        "settings": stored_settings(terms_of(home.settings, "main")),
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
        "Risk, 90 days": "risk",
        "Risk, three years": f"risk?{whole}",
        "Data, 90 days": "data",
        "Data, three years": f"data?{whole}",
    }


def measure() -> list[tuple[str, float]]:
    """Each page's median seconds, with the login's check and compression."""
    with tempfile.TemporaryDirectory(prefix="evfc-dashboard-") as folder:
        paths = pages(*generate(Path(folder)))
        with api_server(Path(folder)) as server, server.session("viewer") as session:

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
