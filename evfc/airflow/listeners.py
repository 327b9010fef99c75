"""The plugin's listeners, which leave every process that parses DAGs.

While any listener is registered, Airflow refuses to parse a DAG that has a task with
`end_from_trigger`. Installing evfc must not do that to other people's DAGs.
"""

import os
from types import ModuleType

from airflow.listeners import hookimpl

from evfc.airflow import future_runs


class _LeavingParsers:
    @hookimpl
    def on_starting(self, component: object) -> None:
        # A job does not know yet whether it is the scheduler. It need not: the DAG processor and
        # LocalExecutor both parse in forks. What is not a job is a task.
        if hasattr(component, "job_type"):
            os.register_at_fork(after_in_child=_withdraw)
        else:
            _withdraw()


LISTENERS: list[ModuleType | object] = [future_runs, _LeavingParsers()]


def _withdraw() -> None:
    from airflow.listeners.listener import get_listener_manager

    # Making the manager would load every plugin. One that is made later finds the list empty.
    if get_listener_manager.cache_info().currsize:
        registry = get_listener_manager().pm
        for listener in filter(registry.is_registered, LISTENERS):
            registry.unregister(listener)
    LISTENERS.clear()
