"""Assets, trigger forms, defaults and wiring that the DAGs share."""

import logging
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pendulum
from airflow.sdk import Asset, Param, TriggerRule

from evfc.airflow.dags import is_outranked_copy
from evfc.airflow.operators import Piece, Step, announce_failure

ZONE = "America/New_York"

# With CeleryExecutor, only the worker on the warehouse's host may listen to the first of these.
WAREHOUSE_QUEUE = os.environ.get("EVFC_WAREHOUSE_QUEUE", "default")
RESEARCH_QUEUE = os.environ.get("EVFC_RESEARCH_QUEUE", "default")

PRICES = Asset("evfc_prices")
SESSIONS = Asset("evfc_sessions")
BIDS = Asset("evfc_bids")
OFFERS = Asset("evfc_offers")
SCHEDULES = Asset("evfc_schedules")
SETTLEMENTS = Asset("evfc_settlements")

# Early enough for Airflow's own backfill to reach any day that NYISO has prices for.
_START = datetime(2000, 1, 1, tzinfo=pendulum.timezone(ZONE))
# The fleet, or the first and last of a batch.
_BATCH_NAME = (
    "{% set names = (task.fleet | default('', true)).split(',') %}"
    "{{ names[0] }}{{ ' to ' ~ names[-1] if names[1:] else '' }}"
)


def dag_options(*tags: str) -> dict[str, Any]:
    # Copies of the released DAG files call this too, which is the only say that we have in them.
    caller = Path(sys._getframe(1).f_globals.get("__file__", ""))
    is_outranked = is_outranked_copy(caller)
    if is_outranked:
        logging.getLogger(__name__).warning(
            "%s is ignored, since the installed evfc supplies its DAG. Delete it.", caller
        )
    return {
        "auto_register": not is_outranked,
        "start_date": _START,
        # Each job catches up by itself, so after an outage one run is enough.
        "catchup": False,
        "max_active_runs": 1,
        "is_paused_upon_creation": False,
        "tags": ["evfc", *tags],
        "default_args": {
            "owner": "evfc",
            "queue": WAREHOUSE_QUEUE,
            # A task can also die with the component that runs it.
            "retries": 2,
            "retry_delay": timedelta(minutes=1),
            "on_failure_callback": announce_failure,
            "map_index_template": _BATCH_NAME,
        },
    }


def day_param(title: str, description: str) -> Param:
    """A date picker. It may be empty, as a scheduled run has no form."""
    return Param(None, type=["null", "string"], format="date", title=title, description=description)


def range_params(description: str) -> dict[str, Param]:
    return {
        "from": day_param("First day", description),
        "to": day_param("Last day", "Included. Days are New York's."),
    }


def fleet_param(description: str = "Leave empty for every fleet.") -> Param:
    return Param(None, type=["null", "string"], title="Fleet", description=description)


def fan_out(kind: str) -> None:
    """The tasks of a backtest or a study."""
    pieces = Step(task_id=f"prepare_{kind}", step=f"research_steps:prepare_{kind}").output
    run = Piece.partial(
        task_id="piece",
        queue=RESEARCH_QUEUE,
        # Leaves the executor's other slots to today's bid.
        max_active_tis_per_dag=int(os.environ.get("EVFC_RESEARCH_SLOTS", "1")),
        map_index_template="{{ task.piece }}",
        # Its worker has no home to record a failure in. The last task fails for it.
        on_failure_callback=None,
    ).expand_kwargs(pieces)
    finish = Step(
        task_id=kind,
        step="research_steps:finish",
        inputs={"pieces": pieces},
        trigger_rule=TriggerRule.ALL_DONE_MIN_ONE_SUCCESS,
    )
    run >> finish
