"""The installed package's DAGs as a bundle, for `[dag_processor] dag_bundle_config_list`."""

from typing import Any

from airflow.dag_processing.bundles.local import LocalDagBundle

from evfc.files import bundled


class EvfcDagBundle(LocalDagBundle):
    """Each machine finds the folder in its own installation, so the entry names no path."""

    def __init__(self, **options: Any) -> None:
        super().__init__(path=str(bundled("dags")), **options)
