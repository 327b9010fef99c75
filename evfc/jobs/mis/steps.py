"""What the task of the DAG evfc_mis does."""

from evfc.errors import TransientError
from evfc.home import Home
from evfc.jobs.mis import routes
from evfc.jobs.mis.fetch import fetch_schedules, fleets_with_ptid
from evfc.jobs.runs import Done, Run


def schedules(home: Home, run: Run) -> Done:
    if run.kind == "backfill":
        return Done("A backfill downloads nothing: each run catches up by itself.")
    if not (routes.may_reach_nyiso(home) and fleets_with_ptid(home)):
        return Done("Nothing is downloaded without mis.url and a fleet with a ptid.")
    asked, day = run.params.get("fleet"), run.day("day")
    fleet = home.settings.choose_fleet(asked) if asked else None
    fetched = fetch_schedules(home, fleet, day, only_due=day is None)
    if fetched.failures:
        raise TransientError(" ".join(fetched.failures), "The next hourly run asks again.")
    return Done(fetched.summary)
