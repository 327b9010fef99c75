"""Runs Airflow's components under supervisord, which restarts any that dies."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import filelock
import psutil

from evfc.errors import EvfcError
from evfc.home import Home
from evfc.jobs import liveness
from evfc.jobs.up.local_airflow import HOST, USER, LocalAirflow
from evfc.publish.document import Document
from evfc.warehouse import Warehouse

_START_SECONDS = 600
_STOP_SECONDS = 40
_PR_SET_PDEATHSIG = 1


class Running(Document):
    url: str
    dashboard_url: str
    username: str
    password: str

    @property
    def summary(self) -> str:
        return (
            f"\nAirflow is running at {self.url}\n"
            f"  Dashboard: {self.dashboard_url}\n"
            f"  Username:  {self.username}\n"
            f"  Password:  {self.password}\n"
            "Press Ctrl-C to stop."
        )


class _Stop:
    """A flag for a signal handler. threading.Event takes a lock, and so can deadlock there."""

    is_set = False

    def set(self, *_: object) -> None:
        self.is_set = True

    def wait(self, seconds: float) -> bool:
        time.sleep(0 if self.is_set else seconds)
        return self.is_set


def serve(
    home: Home, port: int, *, log: Callable[[str], None], on_ready: Callable[[Running], None]
) -> None:
    """Returns after Ctrl-C or SIGTERM, once every process that it started has gone."""
    airflow = LocalAirflow(home.root, port)
    with _sole_owner(airflow), _stop_signal() as stop:
        _require_free(port)
        # Refuses a warehouse from a newer version now, rather than in every task.
        with Warehouse(home).read():
            pass
        password = airflow.password()
        log(f"Starting Airflow, which takes about a minute. Its logs are in {airflow.folder}.")
        with _process(airflow, "setup", "airflow", "db", "migrate") as setup:
            while setup.poll() is None and not stop.wait(0.2):
                pass
        if stop.is_set:
            return
        if setup.returncode:
            raise _failed(airflow, "Airflow's database could not be set up", "setup")

        settings = airflow.write_supervisor_settings()
        with _process(
            airflow, "setup", "supervisor.supervisord", "-c", settings.name
        ) as supervisor:
            liveness.remember_address(home.root, airflow.url)
            if _wait_until_ready(airflow, supervisor, stop):
                url = airflow.url
                on_ready(
                    Running(url=url, dashboard_url=f"{url}/evfc/", username=USER, password=password)
                )
            while not stop.wait(0.5):
                if supervisor.poll() is not None:
                    raise _failed(airflow, "The supervisor stopped", "supervisor")
            log("Stopping Airflow.")


@contextmanager
def _sole_owner(airflow: LocalAirflow) -> Iterator[None]:
    airflow.folder.mkdir(mode=0o700, exist_ok=True)
    lock = filelock.FileLock(airflow.folder / ".up.lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise EvfcError(
            f"`evfc up` is already running for {airflow.home}.", "Use that one, or stop it first."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _stop_signal() -> Iterator[_Stop]:
    stop = _Stop()
    numbers = [signal.SIGINT, signal.SIGTERM]
    # nohup ignores SIGHUP so that the service outlives the terminal.
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, stop.set) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _require_free(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise EvfcError(
                f"Port {port} on {HOST} cannot be used: {str(error.strerror).lower()}.",
                "Stop the program that holds it, or choose another with `evfc up --port N`.",
            ) from None


@contextmanager
def _process(airflow: LocalAirflow, log: str, *module: str) -> Iterator["subprocess.Popen[bytes]"]:
    """A Python module in a session of its own, so that all its descendants can be found."""
    with airflow.log_of(log).open("ab") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *module],
            cwd=airflow.folder,
            env=airflow.environment(),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=_stop_with_parent if sys.platform == "linux" else None,
        )
    try:
        yield process
    finally:
        descendants = _descendants(process.pid)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_STOP_SECONDS)
        survivors = descendants | _descendants(process.pid)
        for survivor in survivors:
            with suppress(psutil.Error):
                survivor.kill()
        process.wait()
        psutil.wait_procs(list(survivors), timeout=2)


def _stop_with_parent() -> None:
    """Even kill -9 of `evfc up` then stops Airflow."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _descendants(leader: int) -> set[psutil.Process]:
    found = set()
    for process in psutil.process_iter():
        with suppress(OSError, psutil.Error):
            if os.getsid(process.pid) == leader:
                found |= {process, *process.children(recursive=True)}
    return found


def _wait_until_ready(
    airflow: LocalAirflow, supervisor: "subprocess.Popen[bytes]", stop: _Stop
) -> bool:
    give_up_at = time.monotonic() + _START_SECONDS
    while not stop.wait(1) and supervisor.poll() is None:
        if airflow.has_dags() and liveness.is_scheduler_healthy(airflow.url + liveness.HEALTH_PATH):
            return True
        if time.monotonic() > give_up_at:
            raise _failed(airflow, f"Airflow was not ready after {_START_SECONDS} s", "*")
    return False


def _failed(airflow: LocalAirflow, what: str, log: str) -> EvfcError:
    return EvfcError(f"{what}.", f"The reason is at the end of {airflow.log_of(log)}.")
