"""Data: which days each feed covers, what was loaded lately, and which rows were rejected."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

from evfc import market_time
from evfc.dashboard.refusals import bad_address
from evfc.dashboard.visit import Page, Visit, presets
from evfc.dashboard.words import FEEDS
from evfc.jobs.coverage import prepare_coverage
from evfc.market_time import DAY
from evfc.warehouse import Row

# In one download. A longer read would keep a bid waiting.
MOST_REJECTS = 50_000
_USUAL_DAYS = 90
_RECENT_LOADS = 15
_REJECTS_A_PAGE = 50
# Each state's sign and meaning. The sign says what the colour says.
_STATES = {
    "complete": ("\N{CHECK MARK}", "complete"),
    "partial": ("\N{VULGAR FRACTION ONE HALF}", "some hours missing"),
    "low": ("\N{DOWNWARDS ARROW}", "far fewer sessions than usual"),
    "dropped": ("!", "almost no sessions"),
    "missing": ("\N{MULTIPLICATION X}", "missing"),
    "not_due": ("\N{HORIZONTAL ELLIPSIS}", "not due in full yet"),
    "before": ("\N{MIDDLE DOT}", "before the first load"),
}
_GAPS = ("missing", "dropped", "partial", "low")


class _Cell(NamedTuple):
    day: date
    state: str
    sign: str
    title: str


def build(visit: Visit) -> Page:
    fleet, today = visit.fleet, visit.today
    reason, page = visit.parameters.get("reason") or None, visit.number("page") or 1
    feed = visit.parameters.get("feed") or None
    if feed and feed not in FEEDS:
        raise bad_address(f"`feed` is {feed[:40]!r}. Give one of: {', '.join(FEEDS)}.")
    # Prices are fetched hourly, so what was published within the hour is not late.
    fetched = visit.now - market_time.HOUR
    has_tomorrow = fetched >= market_time.at(today, visit.home.settings.nyiso.results_hour)
    span = visit.range(today + DAY, _USUAL_DAYS)
    with visit.read() as database:
        extent = database.row("dashboard/extent", fleet=fleet)
        prepare_coverage(database, fleet, visit.now)
        cells = database.table(
            "dashboard/calendar",
            first_day=span.first,
            last_day=span.last,
            last_day_ahead_day=today + DAY if has_tomorrow else today,
            last_real_time_day=market_time.day_of(fetched) - DAY,
            last_mature_day=market_time.last_mature_day(visit.now),
        )
        loads = database.rows("dashboard/recent_loads", fleet=fleet, kind=feed, count=_RECENT_LOADS)
        reasons = database.rows("dashboard/reject_reasons", fleet=fleet)
        skip = (page - 1) * _REJECTS_A_PAGE
        rejects = database.rows(
            "dashboard/rejects", fleet=fleet, reason=reason, count=_REJECTS_A_PAGE, skip=skip
        )
    days = cells.to_pylist()
    return {
        "span": span,
        "presets": presets(extent["first_loaded_day"], today + DAY),
        "extent": extent,
        "states": _STATES,
        "months": _months(days),
        "feeds": _feeds(days),
        "feed": feed,
        "loads": loads,
        "is_generated": any(load["is_generated"] for load in loads),
        "reasons": reasons,
        "reason": reason,
        "rejects": rejects,
        "reject_count": sum(row["row_count"] for row in reasons if reason in (None, row["reason"])),
        "skip": skip,
        "page": page,
        "most_rejects": MOST_REJECTS,
    }


def _months(rows: list[Row]) -> list[tuple[date, dict[str, list[_Cell | None]]]]:
    """Newest first, each with 31 places for each feed."""
    months: dict[date, dict[str, list[_Cell | None]]] = defaultdict(
        lambda: defaultdict(lambda: [None] * 31)
    )
    for row in rows:
        day, (sign, meaning) = row["day"], _STATES[row["state"]]
        title = f"{day}: {meaning}"
        if row["amount"] is not None and row["feed"] == "sessions":
            title += f", {row['amount']} sessions where {row['usual']} are usual"
        elif row["amount"] is not None:
            title += f", {row['amount']} of {row['usual']} hours"
        months[day.replace(day=1)][row["feed"]][day.day - 1] = _Cell(day, row["state"], sign, title)
    return sorted(months.items(), reverse=True)


def _feeds(cells: list[Row]) -> dict[str, Row]:
    """Each feed's gaps in words."""
    days: dict[str, dict[str, list[date]]] = defaultdict(lambda: defaultdict(list))
    for cell in cells:
        days[cell["feed"]][cell["state"]].append(cell["day"])
    return {
        feed: {
            "complete": by_state["complete"],
            "gap_count": sum(len(by_state[state]) for state in _GAPS),
            "gaps": {
                _STATES[state][1]: market_time.describe_days(by_state[state])
                for state in _GAPS
                if by_state[state]
            },
        }
        for feed, by_state in days.items()
    }
