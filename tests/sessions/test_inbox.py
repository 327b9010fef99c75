import os
import subprocess
import sys
import time

import pytest

from evfc.errors import EvfcError, RefusedExportError, UsageError
from evfc.home import Home
from evfc.jobs import steps
from evfc.jobs.sessions import fetch_sessions
from tests.sessions.helpers import fresh_home, query, stored, write
from tests.support.homes import evfc, evfc_json
from tests.support.servers import Reply, serve

GOOD = "plug_in,unplug,energy_kwh\n2024-03-14T08:00Z,2024-03-14T12:00Z,9\n"
MORE = "2024-03-15T08:00Z,2024-03-15T12:00Z,4\n"


def drop(home, name, content, age_seconds=3600):
    path = home.inbox("main") / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content)
    os.utime(path, (time.time() - age_seconds,) * 2)
    return path


def test_a_bad_file_is_set_aside_and_the_others_load(tmp_path):
    home = fresh_home(tmp_path)
    drop(home, "a.csv", "<html>Log in</html>")
    drop(home, "b.csv", GOOD)
    report = fetch_sessions(home, "main")
    assert (report.loaded, len(report.failures)) == (1, 1)
    assert "web page" in (home.inbox("main") / "refused/a.csv.reason.txt").read_text()
    again = fetch_sessions(home, "main")
    assert (again.rows, again.failures) == (0, [])

    drop(home, "b.csv", GOOD + MORE)
    assert fetch_sessions(home, "main").loaded == 1
    kept = sorted(path.read_text() for path in (home.inbox("main") / "loaded").iterdir())
    assert kept == [GOOD, GOOD + MORE]
    ((sha256,),) = query(home, "SELECT sha256 FROM loads WHERE load_id = 1")
    assert (home.root / "raw" / sha256[:2] / sha256).read_text() == GOOD


def test_unfinished_files_wait(tmp_path):
    home = fresh_home(tmp_path, "[fleets.main]\ninbox_quiet_seconds = 60.0")
    waiting = [
        drop(home, "just-now.csv", GOOD, 0),
        drop(home, "upload.csv.part", GOOD),
        drop(home, "short.csv", GOOD + MORE[:25], 100),
        drop(home, "short.json", '[{"plug_in": ', 100),
    ]
    report = fetch_sessions(home, "main")
    assert (report.rows, report.failures, len(report.warnings)) == (0, [], 3)
    assert all(path.exists() for path in waiting)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows that a file is open")
def test_a_stalled_upload_waits(tmp_path):
    home = fresh_home(tmp_path)
    with drop(home, "a.csv", GOOD).open("a"):
        assert fetch_sessions(home, "main").rows == 0
    assert fetch_sessions(home, "main").loaded == 1


@pytest.mark.parametrize(
    "step", ["evfc.jobs.sessions.store._report", "evfc.jobs.sessions.inbox._free_name"]
)
def test_a_rerun_finishes_a_killed_fetch(tmp_path, step):
    home = fresh_home(tmp_path)
    drop(home, "a.csv", GOOD + MORE)
    module = step.rpartition(".")[0]
    program = (
        f"import os, pathlib, sys, evfc.jobs.sessions, {module}\n"
        f"{step} = lambda *a, **k: os.kill(os.getpid(), 9)\n"
        "evfc.jobs.sessions.fetch_sessions(evfc.home.Home.open(pathlib.Path(sys.argv[1])), 'main')"
    )
    assert subprocess.run([sys.executable, "-c", program, home.root]).returncode == -9
    assert fetch_sessions(home, "main").failures == []
    assert [kwh for _, _, kwh in stored(home)] == [9, 4]
    assert query(home, "SELECT count(*) FROM loads") == [(1,)]
    assert list(home.root.glob(".scratch/job-*")) == []


def test_real_files_stay_out_of_a_demo(tmp_path):
    home = fresh_home(tmp_path)
    (home.root / "demo.json").write_text("{}")
    path = drop(home, "a.csv", GOOD)
    with pytest.raises(UsageError, match="demo"):
        fetch_sessions(home, "main")
    assert path.exists()


def test_command_prints_its_document_and_fails_when_a_file_is_refused(tmp_path):
    home = fresh_home(tmp_path)
    files = [write(home, "x,y\n1,2\n"), home.root / "absent.csv", write(home, GOOD)]
    document = evfc_json(home, "sessions", "load", *files, expect=1)
    keys = ("rows", "loaded", "duplicates", "open", "rejected", "energy_kwh")
    assert [document[key] for key in keys] == [1, 1, 0, 0, 0, 9]
    assert len(document["failures"]) == 2
    assert "--map" in evfc(home, "sessions", "load", files[2], "--map", "x=y", expect=2).stderr


def test_dry_run_explains_and_stores_nothing(tmp_path):
    home = fresh_home(tmp_path)
    path = write(home, "Von;Bis;Wh\n14.03.2024 08:00;14.03.2024 12:00;9000\n14.03.2024 08:00;x;1\n")
    before = set(home.root.rglob("*"))
    shown = evfc(home, "sessions", "load", path, "--dry-run", "--timezone", "Europe/Berlin").stdout
    facts = ("Von", "Europe/Berlin", "day first", "Wh, as", "2024-03-14", "1 unreadable time")
    assert [fact for fact in facts if fact not in shown] == []
    assert set(home.root.rglob("*")) == before


def test_a_task_tells_a_file_set_aside_from_a_source_that_failed(tmp_path):
    def failure_of(home):
        with pytest.raises(EvfcError) as raised:
            steps.fetch_sessions(home, steps.Run())
        return type(raised.value)

    home = fresh_home(tmp_path)
    drop(home, "a.csv", "<html>Log in</html>")
    assert failure_of(home) is RefusedExportError

    # The source's name puts the folder's path into the message of its failure.
    name = home.inbox("main") / "refused"
    with serve(lambda _: Reply(403)) as server, (home.root / "evfc.toml").open("a") as settings:
        settings.write(f'[fleets.main.sources."{name}"]\nkind = "export"\nurl = "{server.url}"\n')
        settings.flush()
        home = Home.open(home.root, home.now)
        assert failure_of(home) is EvfcError
        drop(home, "b.csv", "<html>Log in</html>")
        assert failure_of(home) is EvfcError
