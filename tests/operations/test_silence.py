"""Faults that could keep an alert from going out, or status from seeing them."""

import resource
import shutil
import subprocess
import sys

import pytest

from evfc.errors import EvfcError, TransientError
from evfc.jobs import alert_files
from evfc.jobs.batches import attempt
from evfc.jobs.bid import make_bid
from evfc.jobs.reconcile import reconcile_due
from evfc.jobs.status import check_status
from evfc.jobs.watch import report_failure, watch
from tests.support.homes import Clock, contents, make_home
from tests.support.servers import Reply, serve
from tests.support.world import World, paper_settings

WORLD = World.generate("2019-05-10", "2019-06-05", cars=8)
SETTINGS = paper_settings() + "\n[warehouse]\nwait_seconds = 0.1\n[alerts]\n"


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    root = tmp_path_factory.mktemp("silence")
    home = WORLD.load(make_home(root, SETTINGS, now=Clock("2019-05-29 03:00")))
    make_bid(home, "main")
    return root


@pytest.fixture
def home(loaded, tmp_path, monkeypatch):
    monkeypatch.setattr(alert_files, "SPARE_PLACES", [tmp_path / "absent", tmp_path])
    shutil.copytree(loaded, tmp_path / "home")
    return make_home(tmp_path / "home", SETTINGS, now=Clock("2019-05-29 03:00"))


def news(home):
    heard = []
    watch(home.root, {"test": heard.append}, home.now)
    return [problem.cause for problem in heard]


def test_alerts_go_out_once_from_a_home_that_takes_no_file_or_lock(home):
    # Permissions do not stop root, but a file in a folder's place does, and the reverse.
    shutil.rmtree(home.root / "alerts", ignore_errors=True)
    (home.root / "alerts").touch()
    for name in ("warehouse.queue", "alerts-announced.lock", "alerts-failures.lock"):
        (home.root / f".{name}").unlink(missing_ok=True)
        (home.root / f".{name}").mkdir()
    home.now.set("2019-05-30 04:00")
    assert {"disk:unwritable", "no_bid:main:2019-05-31"} <= set(news(home))
    heard = []
    failure = EvfcError("Full.", "Wait.")
    report_failure(home.root, "bid", "main", failure, {"test": heard.append}, home.now())
    assert [problem.cause for problem in heard] + news(home) == ["job_failed:bid:main"]
    (home.root / "alerts").unlink()
    (home.root / ".warehouse.queue").rmdir()
    assert news(home) == []


def test_alerts_go_out_when_no_byte_can_be_written_anywhere(home, tmp_path):
    script = """
import resource, sys
from pathlib import Path
from evfc.jobs import alert_files
from evfc.jobs.watch import watch
alert_files.SPARE_PLACES = [Path(sys.argv[2])]
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
watch(Path(sys.argv[1]), {"test": lambda problem: print(problem.cause)})
"""
    command = [sys.executable, "-c", script, home.root, tmp_path]
    heard = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "disk:unwritable" in heard
    assert "no_bid:main" in heard


def test_a_commit_on_a_full_disk_is_a_plain_error_and_loses_nothing(home):
    usual, before = resource.getrlimit(resource.RLIMIT_FSIZE), contents(home)
    home.now.set("2019-05-30 03:00")
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, usual[1]))
    try:
        outcome = attempt(make_bid, home, "main")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "disk's space" in outcome.next_step
    assert contents(home) == before


def test_low_disk_space_is_an_alert(home):
    twice_the_disk_mb = shutil.disk_usage(home.root).total // 2**19
    make_home(home.root, f"{SETTINGS}min_free_mb = {twice_the_disk_mb}")
    assert news(home) == ["disk:low"]


def test_a_client_that_only_reads_is_seen_to_block_every_job(home):
    script = "import duckdb, sys; c = duckdb.connect(sys.argv[1], True); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, home.warehouse_file], **pipes) as client:
        client.stdout.readline()
        status = check_status(home)
        client.communicate(b"\n")
    assert [problem.kind for problem in status.problems] == ["warehouse"]
    assert status.fleets[0].latest_bid
    assert check_status(home).is_ok


def test_a_day_that_stays_provisional_is_an_alert(home):
    def unsettled(now):
        home.now.set(now)
        return [p.message for p in check_status(home).problems if p.kind == "unsettled"]

    assert unsettled("2019-06-06 23:59") == []
    assert "evfc_reconcile" in unsettled("2019-06-07 00:00")[0]
    assert reconcile_due(home, "main").days[0].status == "provisional"
    assert "2019-05-30. They wait for real-time prices" in unsettled("2019-06-07 00:00")[0]
    reconcile_due(WORLD.load(home), "main")
    assert unsettled("2019-06-07 00:00") == []


def test_the_watch_calls_the_monitor_unless_no_alert_gets_out(home):
    replies = [Reply(), Reply(404), Reply()]
    with serve(lambda request: replies.pop(0)) as monitor:
        make_home(home.root, f'{SETTINGS}heartbeat_url = "{monitor.url}/secret-key"')
        assert news(home) + news(home) == []
        assert "HTTP 404" in check_status(home).summary
        for path in (home.root / "alerts").iterdir():
            assert "secret-key" not in path.read_text()
        with pytest.raises(TransientError):
            watch(home.root, {"test": lambda problem: 1 / 0}, home.now)
        assert monitor.paths == ["/secret-key"] * 2
        assert news(home) == ["job_failed:heartbeat"]
    assert check_status(home).is_ok
