"""Bids each delivery day twice: at 14:00 two days before, and at the 03:00 cutoff the day before.

If the second run fails, the first bid stands. If a source is down, the bid is made on the data at
hand and says so. Bids close at 05:00; a bid for a closed day is a replay and is not sent anywhere.
"""

from datetime import timedelta

from airflow.sdk import DAG, CronTriggerTimetable, TriggerRule, task_group

from evfc.airflow.operators import DayStep, Step
from evfc.airflow.wiring import BIDS, ZONE, dag_options, day_param, fleet_param
from evfc.market_time import CUTOFF_HOUR, EARLY_RUN_HOUR

with DAG(
    "evfc_bid",
    description="Make, publish and deliver the day-ahead bid",
    doc_md=__doc__,
    schedule=CronTriggerTimetable(
        f"0 {CUTOFF_HOUR},{EARLY_RUN_HOUR} * * *", timezone=ZONE, run_immediately=True
    ),
    params={
        "day": day_param("Delivery day", "Leave empty for the next day that is still open."),
        "fleet": fleet_param(),
    },
    dagrun_timeout=timedelta(hours=2),
    **dag_options("daily"),
):
    # The time limits leave a hanging source no way to hold the bid much past 03:20.
    urgent = {"priority_weight": 100, "execution_timeout": timedelta(minutes=10)}
    refresh = {**urgent, "retries": 1, "retry_delay": timedelta(seconds=10)}
    prices = Step(task_id="prices", step="steps:fetch_prices", **refresh)

    @task_group
    def each_fleet(fleet: str) -> None:
        sessions = Step(task_id="sessions", step="steps:fetch_sessions", fleet=fleet, **refresh)
        bid = DayStep(
            task_id="bid",
            step="steps:bid",
            fleet=fleet,
            trigger_rule=TriggerRule.ALL_DONE,
            # Enough to outlast a busy warehouse until shortly before the deadline.
            retries=45,
            outlets=[BIDS],
            **urgent,
        )
        deliver = Step(task_id="deliver", step="steps:deliver_bid", fleet=fleet, **urgent)
        [prices, sessions] >> bid >> deliver

    each_fleet.expand(fleet=Step(task_id="fleets", step="steps:batches", **urgent).output)
