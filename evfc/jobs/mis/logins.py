"""Rests a login that NYISO has refused, for all fleets and jobs, so as not to lock the account."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta

import filelock

from evfc import market_time
from evfc.home import Home
from evfc.jobs import alert_files
from evfc.settings.network import NetworkSettings
from evfc.sources.mis.client import Client
from evfc.sources.mis.reply import LoginRefusedError

_FILE = "refused_logins"
# After each refusal in turn. The last repeats.
_RESTS = [timedelta(minutes=minutes) for minutes in (15, 30, 60, 120, 240)]
# Three rounds of the watch before bids close, in case the account was unlocked at NYISO.
_LAST_CALL = timedelta(minutes=15)
# A server that hangs on one fleet's request must not hold up the others.
_WAIT_SECONDS = 5

# The addresses that have answered this process, and have not refused its login since.
_answered: set[str] = set()


def open_client(home: Home, network: NetworkSettings) -> Client:
    """Its requests fail unsent while the login rests."""
    client = Client.open(home.root, home.settings.mis, network)
    return replace(client, guard=lambda: _guarded(home, client))


def require_rested(home: Home, client: Client) -> None:
    refusals = alert_files.entries(home.root, _FILE)
    if refusals and (refusal := refusals.get(_mark_of(client))):
        retry_at = datetime.fromisoformat(refusal["retry_at"])
        if home.now() < retry_at:
            raise _resting(refusal["cause"], retry_at)


def forget_refusals(home: Home) -> None:
    """For a command that a person gives."""
    with alert_files.editing(home.root, _FILE) as refusals:
        refusals.clear()


@contextmanager
def _guarded(home: Home, client: Client) -> Iterator[None]:
    with ExitStack() as stack:
        if client.url not in _answered:
            # One at a time, or fleets that send side by side would each be refused.
            with suppress(OSError):
                lock = filelock.FileLock(home.root / ".login.lock")
                stack.enter_context(lock.acquire(timeout=_WAIT_SECONDS))
        require_rested(home, client)
        try:
            yield
        except LoginRefusedError as error:
            _answered.discard(client.url)
            raise _resting(error.cause, _record(home, client, error.cause)) from None
        _answered.add(client.url)
        if alert_files.entries(home.root, _FILE):
            # Another process may still have the wrong password, so its refusal stays.
            with alert_files.editing(home.root, _FILE) as refusals:
                refusals.pop(_mark_of(client), None)


def _record(home: Home, client: Client, cause: str) -> datetime:
    """Returns when the login may be tried again."""
    now, mark = home.now(), _mark_of(client)
    last_call = market_time.deadline(market_time.next_open_day(now + _LAST_CALL)) - _LAST_CALL
    with alert_files.editing(home.root, _FILE) as refusals:
        earlier = refusals.get(mark, {}).get("count", 0)
        retry_at = min(now + _RESTS[min(earlier, len(_RESTS) - 1)], last_call)
        refusals[mark] = {"count": earlier + 1, "retry_at": retry_at.isoformat(), "cause": cause}
    return retry_at


def _mark_of(client: Client) -> str:
    """Tells a corrected login from the refused one, and is too short to give the password away."""
    certificate = client.tls.certificate.read_bytes() if client.tls.certificate else b""
    salt = f"{client.url} {client.login.user} ".encode() + certificate
    return hashlib.pbkdf2_hmac("sha256", client.login.password.encode(), salt, 10_000, 2).hex()


def _resting(cause: str, retry_at: datetime) -> LoginRefusedError:
    return LoginRefusedError(
        f"{cause} So that the account is not locked, this login is not sent again before "
        f"{market_time.spoken(retry_at)}.",
        "Correct it, in Airflow's environment too. `evfc mis submit` or `evfc mis fetch` tries it "
        "at once.",
    )
