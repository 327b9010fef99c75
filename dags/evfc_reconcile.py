"""Settles past bids against real prices and real capacity, each morning and after each ingest.

A day is provisional until its prices and sessions are complete, and gets a new revision whenever
either is corrected.
"""

from datetime import timedelta

from airflow.sdk import DAG, AssetOrTimeSchedule, CronTriggerTimetable

from evfc.airflow.operators import DayStep, Step
from evfc.airflow.wiring import (
    PRICES,
    SESSIONS,
    SETTLEMENTS,
    ZONE,
    dag_options,
    day_param,
    fleet_param,
)

with DAG(
    "evfc_reconcile",
    description="Reconcile bids against real-time prices",
    doc_md=__doc__,
    schedule=AssetOrTimeSchedule(
        timetable=CronTriggerTimetable("0 6 * * *", timezone=ZONE),
        assets=PRICES | SESSIONS,
    ),
    params={
        "day": day_param("Delivery day", "Leave empty for every day that is not final."),
        "fleet": fleet_param(),
    },
    **dag_options("daily"),
):
    DayStep.partial(
        task_id="reconcile",
        step="steps:reconcile",
        execution_timeout=timedelta(minutes=30),
        outlets=[SETTLEMENTS],
    ).expand(fleet=Step(task_id="fleets", step="steps:batches").output)
