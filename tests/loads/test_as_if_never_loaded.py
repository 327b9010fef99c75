"""Loading A, B and C and removing B equals loading A and C. Restoring B undoes that."""

import random

import duckdb
import pytest

from evfc.jobs.awards import load_awards
from evfc.jobs.loads.listing import list_loads
from evfc.jobs.loads.undo import remove_load, restore_load
from evfc.jobs.prices import load_prices
from evfc.jobs.sessions import load_sessions
from tests.loads import drawn
from tests.sessions.helpers import fresh_home, write

KINDS = {
    "sessions": (drawn.session_files, lambda home, path: load_sessions(home, "main", [path])),
    "prices": (drawn.price_files, lambda home, path: load_prices(home, [path])),
    "awards": (drawn.award_files, lambda home, path: load_awards(home, "main", path)),
}
STATES = {
    "sessions": drawn.SESSIONS,
    "prices": drawn.PRICES,
    "awards": ["SELECT * EXCLUDE (load_id) FROM awards"],
}
# What format 1 did not store.
FORGET = """
UPDATE session_exports SET options = NULL, source = NULL, is_scheduled = NULL, is_correction = NULL,
    first_plug_in = NULL, last_plug_in = NULL, open_count = NULL, last_event_at = NULL;
DELETE FROM price_load_days;
DELETE FROM award_versions AS later USING award_versions AS earlier
WHERE earlier.load_id = later.load_id - 1 AND earlier.hour_start = later.hour_start
    AND earlier.award_mw = later.award_mw
    AND later.day = (SELECT min(day) FROM award_versions WHERE load_id = later.load_id);
"""


def loaded(folder, kind, files):
    home = fresh_home(folder)
    for name, content in files.items():
        report = KINDS[kind][1](home, write(home, content, f"{name}.txt"))
        assert not getattr(report, "failures", [])
    return home


def check(folder, kind, seed, *, is_format_1=False):
    files = dict(zip("ABC", KINDS[kind][0](random.Random(seed), 3), strict=True))
    home = loaded(folder, kind, files)
    queries = STATES[kind]
    if is_format_1:
        # It had no live feed, which is what the open sessions are compared by.
        queries = [sql for sql in queries if "open_sessions" not in sql and "live_feeds" not in sql]
        with duckdb.connect(home.warehouse_file) as connection:
            connection.execute(FORGET)
    before = drawn.state(home, queries)
    (middle,) = (load.load_id for load in list_loads(home).loads if load.file == "B.txt")

    remove_load(home, middle)
    del files["B"]
    assert drawn.state(home, queries) == drawn.state(loaded(folder, kind, files), queries)
    restore_load(home, middle)
    assert drawn.state(home, queries) == before


@pytest.mark.parametrize("kind", KINDS)
def test_one_draw(tmp_path, kind):
    check(tmp_path, kind, 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 3))
@pytest.mark.parametrize("kind", KINDS)
def test_more_draws_in_both_formats(tmp_path, kind, seed):
    check(tmp_path, kind, seed, is_format_1=seed % 2 == 0)
