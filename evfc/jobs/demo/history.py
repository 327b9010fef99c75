"""The demo's past, which fills the dashboard: replayed days, a backtest and a study.

`begin` makes what the pages open on. `finish` makes the rest under Airflow.
"""

from collections.abc import Callable
from datetime import date

from evfc import market_time
from evfc.errors import EvfcError, TransientError
from evfc.home import Home
from evfc.jobs import ingest, prices
from evfc.jobs.backtest import run_backtest
from evfc.jobs.replay import replay_days
from evfc.jobs.study import run_study
from evfc.market_time import DAY
from evfc.publish import backtest, study
from evfc.warehouse import Warehouse

# The default ranges of the Revenue page and of the Risk page.
_FIRST_DAYS, _ALL_DAYS = 30, 90

Log = Callable[[str], None]


def first_day(home: Home, days: int = _ALL_DAYS) -> date:
    """A home that keeps a short history gets a short past."""
    return market_time.day_of(home.now()) - min(days, home.settings.strategy.history_days) * DAY


def fetch_old_prices(home: Home) -> None:
    """What the first replays learn from, and the daily intake does not reach."""
    first = ingest.history_start(home, first_day(home))
    last = ingest.history_start(home, market_time.day_of(home.now())) - DAY
    wanted = prices.incomplete_days(home, first, last)
    if any(wanted.values()):
        prices.fetch_days(home, wanted)


def begin(home: Home, fleet: str, last: date, log: Log) -> None:
    if days := _unsettled_days(home, fleet, first_day(home, _FIRST_DAYS), last):
        log(f"Fleet {fleet}: replaying {market_time.describe_days(days)}.")
        replay_days(home, fleet, days)
    _research(home, fleet, log)


def finish(home: Home, fleet: str, log: Log) -> int:
    """Returns how many days it replayed."""
    ingest.catch_up_sessions(home, fleet)
    yesterday = market_time.day_of(home.now()) - DAY
    days = _unsettled_days(home, fleet, first_day(home), yesterday)
    # A day at a time, so that no bid, offer or page waits long for the warehouse.
    replayed = sum(replay_days(home, fleet, [day]).made for day in reversed(days))
    _research(home, fleet, log)
    return replayed


def _unsettled_days(home: Home, fleet: str, first: date, last: date) -> list[date]:
    """Those that NYISO has no prices for are left out."""
    span = {"first_day": first, "last_day": last}
    with Warehouse(home).read() as database:
        settled = database.rows("sites/statement/books", fleets=[fleet], **span)
        unpriced = [row for row in database.rows("prices/days", **span) if not row["is_complete"]]
    left_out = {row["day"] for row in (*settled, *unpriced)}
    return [day for day in market_time.days_between(first, last) if day not in left_out]


def _research(home: Home, fleet: str, log: Log) -> None:
    """A report that is there may be the user's own, and stays."""
    span = first_day(home, _FIRST_DAYS), market_time.last_mature_day(home.now())
    jobs: dict[str, tuple[str, Callable[[], object]]] = {
        "backtest": (backtest.LATEST, lambda: run_backtest(home, fleet, *span)),
        "study": (study.LATEST, lambda: run_study(home, fleet)),
    }
    for name, (report, job) in jobs.items():
        if (home.reports / fleet / report).exists():
            continue
        log(f"Fleet {fleet}: running a {name}.")
        try:
            job()
        except TransientError:
            raise
        except EvfcError as error:
            # NYISO's real prices may have too many holes for it. The daily loop does without.
            log(f"Fleet {fleet} has no {name}. {error.cause}")
