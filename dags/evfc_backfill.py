"""Fetches, replays and reconciles a range of past days in one run.

It resumes where an earlier run stopped and lists its gaps at the end. It never touches live bids,
the outbox or the webhook. In a demo home it also runs by itself, and fills the last 90 days.
"""

from airflow.sdk import DAG

from evfc.airflow.demo_home import history_schedule
from evfc.airflow.operators import DayStep, Step
from evfc.airflow.wiring import SETTLEMENTS, dag_options, fleet_param, range_params

with DAG(
    "evfc_backfill",
    description="Replay and reconcile a range of past days",
    doc_md=__doc__,
    schedule=history_schedule(),
    params={**range_params("The first delivery day to replay."), "fleet": fleet_param()},
    **dag_options("history"),
):
    DayStep.partial(
        task_id="backfill",
        step="steps:backfill",
        # One batch at a time leaves the executor's slots to today's bid.
        max_active_tis_per_dag=1,
        outlets=[SETTLEMENTS],
    ).expand(fleet=Step(task_id="fleets", step="steps:batches").output)
