"""Checks every five minutes what `evfc status` checks, and announces each new problem once.

It also retries the webhook until the deadline. Alerts go to the connections `evfc_smtp` and
`evfc_slack`. This DAG fails only when an alert could not be sent.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from evfc.airflow.operators import Watch
from evfc.airflow.wiring import dag_options

with DAG(
    "evfc_watch",
    description="Raise alerts and retry the webhook",
    doc_md=__doc__,
    # In UTC, which has no repeated hour for cron to skip.
    schedule=CronTriggerTimetable("*/5 * * * *", timezone="UTC", run_immediately=True),
    **dag_options("daily"),
):
    Watch(
        task_id="watch",
        priority_weight=200,
        # The next run is the retry.
        retries=0,
        on_failure_callback=None,
        execution_timeout=timedelta(minutes=8),
    )
