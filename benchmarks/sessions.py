"""Times `evfc sessions load` on generated exports, beside DuckDB's bare read_csv.

python benchmarks/sessions.py FOLDER [--per-day 10000] [--days 365] [--ports] [--one-more-day]
"""

import argparse
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import duckdb

_SESSIONS = """
COPY (
    WITH drawn AS (
        SELECT
            n,
            TIMESTAMP '2019-01-01' + to_seconds(
                n // $per_day * 86400 + 21600 + (hash(n, 1) % 43200)::BIGINT
            ) AS plug_in,
            (3600 + hash(n + 7, 2) % 36000)::BIGINT AS stay
        FROM range($first_day * $per_day, ($first_day + $days) * $per_day) AS numbers (n)
    )
    SELECT
        printf('S%08d', n) AS session_id,
        strftime(plug_in, '%Y-%m-%dT%H:%M:%S-05:00') AS plug_in,
        strftime(plug_in + to_seconds(stay), '%Y-%m-%dT%H:%M:%S-05:00') AS unplug,
        round(stay / 3600 * (hash(n + 13, 3) % 6000) / 1000, 3) AS energy_kwh
        {ports}
    FROM drawn
) TO '{path}'
"""
_PORTS = ", 'C' || (n % $per_day // 2) AS charger_id, 1 + n % 2 AS port"
_BARE = """
import sys, time, duckdb
began = time.perf_counter()
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("SET enable_progress_bar = false")
    connection.execute("CREATE TABLE sessions AS FROM read_csv(?)", [sys.argv[2]])
print(f"bare read_csv, without start-up: {time.perf_counter() - began:.2f} s")
"""


def generate(folder: Path, first_day: int, days: int, per_day: int, has_ports: bool) -> Path:
    path = folder / f"{first_day}-{days}-{per_day}-{has_ports}.csv"
    if not path.exists():
        with duckdb.connect(config={"memory_limit": "500MB"}) as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute(
                _SESSIONS.format(ports=_PORTS if has_ports else "", path=path),
                {"first_day": first_day, "days": days, "per_day": per_day},
            )
    return path


def load(home: Path, path: Path) -> None:
    began = time.perf_counter()
    job = subprocess.Popen([sys.executable, "-m", "evfc", "--home", home, "sessions", "load", path])
    _, status, usage = os.wait4(job.pid, 0)
    if status:
        raise SystemExit("The load failed.")
    print(
        f"load of {path.stat().st_size / 1e6:,.0f} MB: {time.perf_counter() - began:.2f} s, "
        f"{usage.ru_utime + usage.ru_stime:.2f} s of CPU, {usage.ru_maxrss / 2**20:.2f} GB at most",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--per-day", type=int, default=10_000)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--ports", action="store_true", help="Add charger_id and port.")
    parser.add_argument("--one-more-day", action="store_true", help="Then load the next day.")
    given = parser.parse_args()
    home = given.folder / "benchmark-home"
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir(parents=True)
    (home / "evfc.toml").write_text("[fleets.main]\n")
    path = generate(given.folder, 0, given.days, given.per_day, given.ports)
    subprocess.run([sys.executable, "-c", _BARE, home / "bare.duckdb", path], check=True)
    load(home, path)
    if given.one_more_day:
        load(home, generate(given.folder, given.days, 1, given.per_day, given.ports))


if __name__ == "__main__":
    main()
