"""The one schedule that a demo home has and a real one lacks."""

from airflow.sdk import CronTriggerTimetable

from evfc.airflow.wiring import ZONE
from evfc.home import DEMO_MARKER, locate


def history_schedule() -> CronTriggerTimetable | None:
    """At the first start, and then daily, for the days on which Airflow was not running."""
    if not (locate() / DEMO_MARKER).exists():
        return None
    return CronTriggerTimetable("40 6 * * *", timezone=ZONE, run_immediately=True)
