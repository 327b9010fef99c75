"""Downloads day-ahead awards and real-time schedules from NYISO's bidding system, every hour.

A run fetches whatever is missing for any fleet, as far back as NYISO's ten days reach. Without
`mis.url` it does nothing. Uploads belong to the DAGs that bid and offer.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from evfc.airflow.operators import Step
from evfc.airflow.wiring import SCHEDULES, dag_options, day_param, fleet_param

with DAG(
    "evfc_mis",
    description="Download awards and schedules from NYISO",
    doc_md=__doc__,
    # Before the offers at half past. In UTC, which has no repeated hour for cron to skip.
    schedule=CronTriggerTimetable("10 * * * *", timezone="UTC", run_immediately=True),
    params={
        "day": day_param("Delivery day", "Leave empty for every day that is missing."),
        "fleet": fleet_param(),
    },
    **dag_options("daily"),
):
    Step(
        task_id="schedules",
        step="mis.steps:schedules",
        execution_timeout=timedelta(minutes=40),
        outlets=[SCHEDULES],
    )
