"""A listener for the scheduler, which refuses runs of evfc's DAGs that are dated in the future.

Airflow starts none of such a run's tasks before its date, yet counts it as active. It would hold
its DAG's only slot, and no scheduled run would be made.
"""

from __future__ import annotations

import logging
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from airflow.listeners import hookimpl

from evfc.files import bundled

if TYPE_CHECKING:
    from airflow.models import DagRun
    from sqlalchemy.orm import Session

# The trigger form takes "now" from the browser's clock.
_LEEWAY = timedelta(minutes=2)


@hookimpl
def on_dag_run_running(dag_run: DagRun) -> None:
    """Each start looks at every run, since one that waits in the queue has no hook of its own."""
    from sqlalchemy.orm import object_session

    if session := object_session(dag_run):
        refuse_future_runs(session)


def refuse_future_runs(session: Session) -> None:
    from airflow.models import DagModel, DagRun
    from airflow.utils.state import DagRunState
    from airflow.utils.types import DagRunTriggeredByType, DagRunType
    from sqlalchemy import or_, select

    soon = datetime.now(UTC) + _LEEWAY
    query = select(DagRun).where(
        DagRun.dag_id.in_([file.stem for file in bundled("dags").glob("*.py")]),
        DagRun.state.in_([DagRunState.QUEUED, DagRunState.RUNNING]),
        DagRun.run_type.not_in([DagRunType.SCHEDULED, DagRunType.BACKFILL_JOB]),
        DagRun.triggered_by.is_distinct_from(DagRunTriggeredByType.TEST),
        or_(DagRun.logical_date > soon, DagRun.run_after > soon),
    )
    # A queued run that is due is refused when it starts: the scheduler may be about to start it.
    refused = [
        run
        for run in session.scalars(query).unique()
        if run.state == DagRunState.RUNNING or run.run_after > soon
    ]
    for run in refused:
        dated = max(run.logical_date or run.run_after, run.run_after)
        why = (
            f"evfc refused this run: it is dated {dated:%Y-%m-%d %H:%M} UTC, and would keep "
            "scheduled runs from starting until then. Trigger it with no date, and give any "
            "delivery day in the form."
        )
        logging.getLogger(__name__).warning("%s of %s: %s", run.run_id, run.dag_id, why)
        run.set_state(DagRunState.FAILED)
        run.note = f"{why}\n\n{run.note or ''}".strip()
        # A DAG has one run for each logical date, and a scheduled run may need this one.
        run.logical_date = None
    if refused:
        session.flush()
    # The scheduler works this out again only for the runs that it ends itself.
    for dag_id in {run.dag_id for run in refused}:
        active = DagRun.active_runs_of_dags(
            dag_ids=[dag_id], exclude_backfill=True, session=session
        )
        if dag := session.get(DagModel, dag_id):
            dag.exceeds_max_non_backfill = active.get(dag_id, 0) >= (dag.max_active_runs or 0)
