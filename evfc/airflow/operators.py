"""Operators that run evfc's jobs as Airflow tasks."""

from __future__ import annotations

import pkgutil
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from airflow.sdk import BaseOperator, BaseOperatorLink, conf
from airflow.sdk.exceptions import AirflowFailException

from evfc.errors import EvfcError, FleetsError, TransientError

if TYPE_CHECKING:
    from airflow.sdk import Context
    from airflow.sdk.types import TaskInstanceKey

    from evfc.home import Home
    from evfc.jobs.steps import Run


def announce_failure(context: Context) -> None:
    """Airflow calls this once a task has no retry left, even if its process was killed."""
    from evfc.airflow.channels import configured_channels
    from evfc.home import locate, wall_clock
    from evfc.jobs import alerts

    task = context["task"]
    error: object = context.get("exception") or "Its process died; see its log in Airflow."
    if isinstance(error, AirflowFailException) and error.__cause__:
        error = error.__cause__
    fleet = getattr(task, "fleet", None)
    job = task.task_id.rpartition(".")[2]
    # A batch that was killed is one problem, not one for each of its fleets.
    failures: dict[Any, Any] = {
        fleet if isinstance(fleet, str) and "," not in fleet else None: error
    }
    root, now = locate(), wall_clock()
    for name, its_error in (error.failures if isinstance(error, FleetsError) else failures).items():
        alerts.record_failure(root, job, name, its_error, now)
    # At once, since the job's next run may succeed before the next round of the watch.
    alerts.announce(root, alerts.failed_jobs(root, now), configured_channels(), is_whole=False)


class Step(BaseOperator):
    """Calls the function that `step` names as module:function, under evfc.jobs.

    Only a failure that may clear by itself is retried. The last part of the task's id names the
    job in alerts, so tasks that do the same work in two DAGs share one alert.
    """

    template_fields = ("fleet", "inputs")

    def __init__(self, *, step: str, fleet: Any = None, inputs: Any = None, **options: Any) -> None:
        super().__init__(**options)
        self.step = step
        self.fleet = fleet
        self.inputs = inputs
        self.day: object = None

    def execute(self, context: Context) -> Any:
        from evfc.home import Home
        from evfc.jobs import alerts, steps

        run = steps.Run(
            kind=context["dag_run"].run_type.value,
            logical_date=context["dag_run"].logical_date,
            params={**context["params"], **(self.inputs or {})},
            fleet=self.fleet,
        )
        job = self.task_id.rpartition(".")[2]
        try:
            home = Home.open()
            done = pkgutil.resolve_name(f"evfc.jobs.{self.step}")(home, run)
        except EvfcError as error:
            self.log.error("%s", error)
            causes = [error]
            if isinstance(error, FleetsError):
                causes = list(error.failures.values())
                self._record_batch(home, job, run, error)
            if any(isinstance(cause, TransientError) for cause in causes):
                raise
            raise AirflowFailException(str(error)) from error
        if run.kind != "backfill":
            for fleet in run.fleets:
                alerts.record_success(home.root, job, fleet)
        self.day = done.day
        for line in done.summary.splitlines():
            self.log.info("%s", line)
        return done.value

    @staticmethod
    def _record_batch(home: Home, job: str, run: Run, error: FleetsError) -> None:
        """One fleet's retries must not delay another's alert, nor keep it red."""
        from evfc.jobs import alerts

        for fleet in run.fleets:
            if fleet not in error.failures:
                alerts.record_success(home.root, job, fleet)
        for fleet, cause in error.failures.items():
            if not isinstance(cause, TransientError):
                alerts.record_failure(home.root, job, fleet, cause, home.now())


class DayLink(BaseOperatorLink):
    name = "Day in evfc"

    def get_link(self, operator: BaseOperator, *, ti_key: TaskInstanceKey) -> str:
        fleet, day = getattr(operator, "fleet", None), getattr(operator, "day", None)
        base = conf.get("api", "base_url", fallback="").rstrip("/")
        if isinstance(fleet, str) and "," in fleet:
            return f"{base}/evfc/portfolio"
        page = f"day/{day}" if day else ""
        return f"{base}/evfc/{page}?{urlencode({'fleet': fleet})}"


class DayStep(Step):
    """A step whose task links to its day's page of the dashboard."""

    operator_extra_links = (DayLink(),)


class Watch(BaseOperator):
    """Runs without opening the settings first, since it must report them when they are broken."""

    def execute(self, context: Context) -> None:
        from evfc.airflow.channels import configured_channels
        from evfc.home import locate
        from evfc.jobs.watch import watch

        channels = configured_channels()
        if not channels:
            self.log.warning("Alerts reach nobody: add the connection evfc_smtp or evfc_slack.")
        for line in watch(locate(), channels).splitlines():
            self.log.info("%s", line)


class Piece(BaseOperator):
    """One piece of a backtest or a study. It opens no home and no warehouse."""

    def __init__(self, *, kind: str, folder: str, piece: str, **options: Any) -> None:
        super().__init__(**options)
        self.kind = kind
        self.folder = folder
        self.piece = piece

    def execute(self, context: Context) -> None:
        from evfc.jobs.research_steps import run_piece

        run_piece(self.kind, self.folder, self.piece)
        self.log.info("Finished %s of the %s.", self.piece, self.kind)
