"""Offers the coming hours in real time, at half past each hour.

The hour after next closes 15 minutes later. Once a day's day-ahead results are out, each of its
hours has a standing offer, so a run that fails leaves a safe one. Give a past day to replay it.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable, TriggerRule, task_group

from evfc.airflow.operators import DayStep, Step
from evfc.airflow.wiring import OFFERS, dag_options, day_param, fleet_param

with DAG(
    "evfc_offer",
    description="Make, publish and deliver real-time offers",
    doc_md=__doc__,
    # In UTC, which has no repeated hour for cron to skip.
    schedule=CronTriggerTimetable("30 * * * *", timezone="UTC", run_immediately=True),
    params={
        "day": day_param("Delivery day", "Leave empty for every hour that is still open."),
        "fleet": fleet_param(),
    },
    dagrun_timeout=timedelta(minutes=50),
    **dag_options("daily"),
):
    urgent = {"priority_weight": 90, "retry_delay": timedelta(seconds=20)}

    @task_group
    def each_fleet(fleet: str) -> None:
        sessions = Step(
            task_id="sessions",
            step="steps:fetch_sessions",
            fleet=fleet,
            # A source that hangs must leave the offers most of their 15 minutes.
            execution_timeout=timedelta(minutes=4),
            retries=0,
            **urgent,
        )
        limit = timedelta(minutes=10)
        offer = DayStep(
            task_id="offer",
            step="steps:offer",
            fleet=fleet,
            trigger_rule=TriggerRule.ALL_DONE,
            execution_timeout=limit,
            retries=8,
            outlets=[OFFERS],
            **urgent,
        )
        deliver = Step(
            task_id="deliver", step="steps:deliver", fleet=fleet, execution_timeout=limit, **urgent
        )
        sessions >> offer >> deliver

    each_fleet.expand(fleet=Step(task_id="fleets", step="steps:offer_batches", **urgent).output)
