"""Takes in NYISO's prices and each fleet's charger exports, every hour.

A run fetches whatever is missing, however long evfc was offline, and the last few days of prices
again in case they were corrected. Trigger it with a range to fetch older prices.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable

from evfc.airflow.operators import Step
from evfc.airflow.wiring import PRICES, SESSIONS, ZONE, dag_options, fleet_param, range_params

with DAG(
    "evfc_ingest",
    description="Fetch prices and charging sessions",
    doc_md=__doc__,
    schedule=CronTriggerTimetable("20 * * * *", timezone=ZONE, run_immediately=True),
    params={**range_params("Leave empty to fetch what is new."), "fleet": fleet_param()},
    **dag_options("daily"),
):
    limit = timedelta(minutes=20)
    Step(
        task_id="prices",
        step="steps:fetch_prices",
        execution_timeout=limit,
        outlets=[PRICES],
    )
    Step.partial(
        task_id="sessions",
        step="steps:fetch_sessions",
        execution_timeout=limit,
        outlets=[SESSIONS],
    ).expand(fleet=Step(task_id="fleets", step="steps:batches").output)
