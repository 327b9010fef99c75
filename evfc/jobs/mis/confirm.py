"""Takes the operator's word that a revision reached the market by hand."""

from datetime import date

from evfc.errors import EvfcError, UsageError
from evfc.home import Home
from evfc.jobs import alerts
from evfc.publish.mis import MARKET_NAMES, Handover, describe
from evfc.warehouse import Warehouse


def confirm(
    home: Home,
    fleet: str,
    day: date,
    market: str = "DAM",
    revision: int | None = None,
    *,
    undo: bool = False,
) -> Handover:
    """By default of the latest revision or, to undo, of the latest that was confirmed."""
    scope = {"fleet": fleet, "market": market, "day": day}
    with Warehouse(home).write() as database:
        rows = database.rows("mis/revisions", **scope)
        if not rows:
            raise EvfcError(
                f"Fleet {fleet} has no live {MARKET_NAMES[market]} for {day}.",
                "Check the day. A replay is never handed over.",
            )
        choices = [row["revision"] for row in rows if row["is_handed_over"] or not undo]
        if not choices or revision not in (None, *choices):
            what = describe(fleet, market, day, revision)
            raise UsageError(
                f"You have not confirmed {what}." if undo else f"There is no {what}.",
                f"Pass --revision with one of: {', '.join(map(str, choices))}."
                if choices
                else "There is nothing to undo.",
            )
        handover = Handover(**scope, revision=revision or choices[-1], is_handed_over=not undo)
        database.run("mis/confirm", **handover.model_dump(), told_at=home.now())
        database.run("mis/mark_due", **scope)
    if not undo:
        alerts.record_success(home.root, "deliver", fleet)
    return handover
