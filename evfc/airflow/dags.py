"""Gives Airflow each of the package's DAGs once: from the bundle, a one-line file or a copy.

Airflow lets two files define one DAG, and then runs whichever it parsed last. So the bundle
outranks a one-line file, and both outrank copies, which an upgrade leaves stale.
"""

import runpy
from contextlib import suppress
from pathlib import Path

from airflow.sdk import conf

from evfc.files import bundled

_BUNDLE = "evfc.airflow.bundle.EvfcDagBundle"
_ONE_LINE = f"from {__name__} import load_dags".encode()


def load_dags() -> None:
    """Call it from a file in the DAG folder, and Airflow finds every DAG of evfc in that file."""
    if not _is_bundle_configured():
        for file in sorted(bundled("dags").glob("*.py")):
            runpy.run_path(str(file))


def is_outranked_copy(file: Path) -> bool:
    """A link to a packaged file counts as a copy."""
    packaged = bundled("dags") / file.name
    if not packaged.is_file() or file.parent.resolve() == packaged.parent.resolve():
        return False
    return _is_bundle_configured() or _has_one_line_file(file.parent)


def _is_bundle_configured() -> bool:
    entries = conf.getjson("dag_processor", "dag_bundle_config_list", fallback=None)
    return isinstance(entries, list) and any(one.get("classpath") == _BUNDLE for one in entries)


def _has_one_line_file(folder: Path) -> bool:
    """Beside the copies, or at the top of the DAG folder."""
    for each in {folder, Path(conf.get("core", "dags_folder", fallback=None) or folder)}:
        for file in each.glob("*.py"):
            with suppress(OSError):
                if any(line.startswith(_ONE_LINE) for line in file.read_bytes().splitlines()):
                    return True
    return False
