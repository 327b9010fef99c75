"""Who may see the dashboard. Airflow leaves a plugin's routes open to all."""

from airflow.api_fastapi.core_api.security import GetUserDep, requires_access_dag
from fastapi import HTTPException, Request

from evfc.dashboard.refusals import RefusalError

# A new DAG is not added here: an upgrade would lock out whoever was granted these one by one.
_JOBS = ("backfill", "backtest", "bid", "ingest", "reconcile", "study", "watch")
_DAG_IDS = [f"evfc_{job}" for job in _JOBS]


def require_reader(request: Request, user: GetUserDep) -> None:
    for dag_id in _DAG_IDS:
        try:
            # Naming the DAG keeps Airflow from taking a dag_id from the query string.
            requires_access_dag("GET", param_dag_id=dag_id)(request, user)
        except HTTPException:
            raise RefusalError(
                403,
                "You may not see this dashboard",
                f"It needs permission to read evfc's DAGs, and you cannot read `{dag_id}`. "
                "Ask an Airflow administrator for it.",
            ) from None
