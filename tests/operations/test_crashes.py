import csv
import json
import multiprocessing
import random
import shutil
import signal
import subprocess
import sys
from datetime import date, timedelta

import pytest

from evfc.home import Home
from evfc.jobs import outbox
from evfc.jobs.bid import make_bid
from evfc.jobs.data import run_query
from evfc.jobs.reconcile import reconcile_day
from evfc.publish.bid import Bid
from tests.support import crashes
from tests.support.homes import Clock, make_home, new_york, query
from tests.support.world import World, paper_settings, sessions_csv

WORLD = World.generate("2019-05-08", "2019-05-29", cars=20)
SETTINGS = paper_settings(rest="[fleets.main]\ninbox_quiet_seconds = 0")
OUTCOME = (
    "SELECT * FROM price_hours",
    "SELECT plug_in, unplug, energy_kwh FROM sessions",
    "SELECT day, kind, revision, fingerprint FROM standing_bids",
    "SELECT day, revision, status, net FROM current_settlements",
)


def yesterdays_home(root):
    """An early bid and a provisional settlement, with the night's new data waiting."""
    home = make_home(root, SETTINGS, now=Clock("2019-05-27 14:00"))
    WORLD.load(home)
    make_bid(home, "main", date(2019, 5, 30))
    make_bid(home, "main", date(2019, 5, 26))
    reconcile_day(home, "main", date(2019, 5, 26))
    for report in ("damasp", "rtasp"):
        (root / f"new-{report}.zip").write_bytes(WORLD.zip_of(report, WORLD.days[-4:]))
    home.inbox("main").mkdir(parents=True, exist_ok=True)
    ended = [s for s in WORLD.sessions if home.now() < s[1] <= new_york(crashes.NOW)]
    (home.inbox("main") / "night.csv").write_bytes(sessions_csv(ended))
    return Home.open(root, Clock(crashes.NOW))


def published_files(home):
    for folder in ("outbox", "replays", "reports"):
        yield from (path for path in (home.root / folder).rglob("[!.]*") if path.is_file())


def revisions_in_outbox(home):
    """Each file must be whole, and say exactly what the warehouse holds for its revision."""
    revisions = set()
    for path in published_files(home):
        with path.open() as file:
            document = json.load(file) if path.suffix == ".json" else None
            hours = document["hours"] if document else list(csv.DictReader(file))
        assert len(hours) == 24
        assert None not in (hours[-1].get("is_generated", ""), hours[-1]["bid_mw"])
        if path.parent == home.outbox("main"):
            revision = int((document or hours[0])["revision"])
            revisions.add(revision)
            assert [(float(hour["bid_mw"]),) for hour in hours] == query(
                home,
                "SELECT bid_mw FROM bid_hours JOIN bids USING (bid_id) "
                f"WHERE kind = 'live' AND revision = {revision} ORDER BY hour_start",
            )
    return revisions


def standing_revision(home):
    return {r for (r,) in query(home, "SELECT revision FROM standing_bids WHERE kind = 'live'")}


def outcome(home):
    return [sorted(query(home, sql), key=repr) for sql in OUTCOME]


@pytest.mark.slow
def test_kill_9_at_50_seeded_points(tmp_path):
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["tests.support.crashes"])

    def run(root, job, kill_at=0, delay=0.0):
        points = processes.RawValue("i", 0)
        child = processes.Process(target=crashes.run, args=(root, job, kill_at, delay, points))
        child.start()
        child.join(120)
        assert child.exitcode == (-signal.SIGKILL if kill_at else 0)
        return points.value

    home = yesterdays_home(tmp_path / "sound")
    points, expected = {}, {}
    for job in crashes.JOBS:
        shutil.copytree(home.root, tmp_path / f"before-{job}")
        points[job], expected[job] = run(home.root, job), outcome(home)
    assert standing_revision(home) == {2}

    seeded = random.Random(5)
    for number in range(50):
        job = list(crashes.JOBS)[number % 3]
        root = shutil.copytree(tmp_path / f"before-{job}", tmp_path / f"killed-{number}")
        # Reading comes first in a job, so lean towards the end, where it writes.
        kill_at = round(seeded.triangular(1, points[job], points[job]))
        run(root, job, kill_at, seeded.choice([0, seeded.uniform(0, 0.02)]))

        home = Home.open(root, Clock(crashes.NOW))
        assert run_query(home, "SELECT count(*) AS n FROM sessions").rows[0]["n"] > 0
        revisions_in_outbox(home)
        crashes.JOBS[job](home)
        assert outcome(home) == expected[job], (job, kill_at)
        assert revisions_in_outbox(home) == standing_revision(home)
        assert len(list(home.outbox("main").iterdir())) == 2
        shutil.rmtree(root)


@pytest.mark.slow
@pytest.mark.parametrize(("files_written", "standing"), [(0, 1), (1, 2), (2, 2)])
def test_after_the_deadline_the_outbox_decides_whether_a_cut_short_revision_stands(
    tmp_path, monkeypatch, files_written, standing
):
    home = yesterdays_home(tmp_path)
    crashes.JOBS["load"](home)

    def crash(bid, folder):
        for suffix, content in (("json", bid.json_bytes()), ("csv", bid.csv_bytes()))[
            :files_written
        ]:
            (folder / f"{bid.day}.{suffix}").write_bytes(content)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Bid, "write", crash)
        with pytest.raises(KeyboardInterrupt):
            make_bid(home, "main")
    home.now.instant += timedelta(hours=3)
    outbox.finish_publishing(home, "main")
    assert revisions_in_outbox(home) == standing_revision(home) == {standing}


@pytest.mark.slow
def test_four_processes_load_bid_backfill_and_read_at_once(tmp_path):
    today = date.today()
    world = World.generate(str(today - timedelta(days=60)), str(today - timedelta(days=2)), cars=15)
    home = make_home(
        tmp_path, paper_settings(rest="history_days = 14\n[fleets.main]\n[fleets.other]")
    )
    world.load(home)
    exports = [tmp_path / f"part-{n}.csv" for n in range(8)]
    for n, path in enumerate(exports):
        path.write_bytes(sessions_csv(world.sessions[100 * n : 100 * (n + 1)]))
    first, last = today - timedelta(days=20), today - timedelta(days=11)
    commands = [
        [["sessions", "load", *exports, "--fleet", "other"]],
        [["bid", "--fleet", "main"]] * 3,
        [["backfill", "--from", first, "--to", last, "--fleet", "main"]],
        [["sql", "SELECT count(*) FROM sessions"], ["show", first, "--fleet", "main"]] * 2,
    ]
    script = (
        "import json, sys; from evfc.cli import app\n"
        "for command in json.loads(sys.argv[1]): app(command, standalone_mode=False)"
    )
    running = [
        subprocess.Popen(
            [
                sys.executable,
                "-c",
                script,
                json.dumps([["--home", tmp_path, *c] for c in each], default=str),
            ],
            stdout=subprocess.DEVNULL,
        )
        for each in commands
    ]
    assert [process.wait(300) for process in running] == [0] * 4
    assert query(home, "SELECT count(*) FROM sessions WHERE fleet = 'other'") == [(800,)]
    assert query(home, "SELECT count(*) FROM current_settlements WHERE status = 'final'") == [(10,)]
    assert standing_revision(home) == {1}
