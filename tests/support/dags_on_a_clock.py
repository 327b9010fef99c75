"""Runs the real DAGs in one Airflow process, each at a time of the test's choosing."""

import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime

_MARK = "The run ended in "


@contextmanager
def dags_on(clock, local):
    """Yields a function that runs a DAG at the clock's time, and returns the run's state."""
    options = {"env": local.environment(), "text": True, "stderr": subprocess.STDOUT}
    local.folder.mkdir(exist_ok=True)
    with local.log_of("dags").open("w") as log:
        migrate = [sys.executable, "-m", "airflow", "db", "migrate"]
        subprocess.run(migrate, stdout=log, check=True, **options)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-P", __file__], **pipes, **options) as process:

            def run(dag_id):
                print(dag_id, clock().isoformat(), file=process.stdin, flush=True)
                for line in process.stdout:
                    log.write(line)
                    if _MARK in line:
                        log.flush()
                        return line.split()[-1]
                raise AssertionError(f"Airflow stopped: see {log.name}.")

            yield run
            log.write(process.communicate()[0])


def _serve():
    from airflow.dag_processing.dagbag import DagBag

    import evfc.home

    class SetClock(datetime):
        @classmethod
        def now(cls, tz=None):
            return cls.instant

    # No setting moves evfc's clock, and Airflow's own must keep running.
    evfc.home.datetime = SetClock
    dags = DagBag().dags
    for line in sys.stdin:
        dag_id, instant = line.split()
        SetClock.instant = datetime.fromisoformat(instant)
        state = dags[dag_id].test(logical_date=SetClock.instant).state
        print(f"{_MARK}{state}", flush=True)


if __name__ == "__main__":
    _serve()
