"""Backs the home up each night, checks the backup by restoring it, and drops the oldest.

Under `evfc up` it also deletes Airflow's old runs and logs. `[housekeeping]` in evfc.toml says how
much is kept. A backup that you made is never deleted.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from evfc.airflow.operators import Step
from evfc.airflow.wiring import ZONE, dag_options

with DAG(
    "evfc_housekeeping",
    description="Back up, and prune old runs and logs",
    doc_md=__doc__,
    # After an hour's offers have closed, and long before the bid.
    schedule=CronTriggerTimetable("50 23 * * *", timezone=ZONE),
    **dag_options("daily"),
):
    limit = timedelta(hours=2)
    Step(task_id="backup", step="housekeeping.backups:back_up_nightly", execution_timeout=limit)
    Step(task_id="prune", step="housekeeping.pruning:prune_airflow", execution_timeout=limit)
