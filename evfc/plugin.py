"""The Airflow plugin: the dashboard under /evfc, its navigation entry and the scheduler's listener.

Every Airflow process loads it through the package's entry point, so it is light and opens no home.
"""

import sys
from pathlib import Path
from urllib.parse import urlsplit

from airflow import settings
from airflow.plugins_manager import AirflowPlugin
from airflow.sdk import conf

from evfc.airflow.listeners import LISTENERS
from evfc.dashboard.mounting import ICON, URL_PREFIX, AddSlash, LazyDashboard

_BASE_PATH = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")
_APP = {"name": "evfc dashboard", "app": LazyDashboard(), "url_prefix": URL_PREFIX}
_MIDDLEWARE = {"name": "evfc without its slash", "middleware": AddSlash}
_NAVIGATION_ENTRY = {
    "name": "evfc",
    "destination": "nav",
    "nav_top_level": True,
    "url_route": "evfc",
    "href": f"{_BASE_PATH}{URL_PREFIX}/",
    "icon": ICON,
}


class EvfcPlugin(AirflowPlugin):
    name = "evfc"
    listeners = LISTENERS
    fastapi_apps = [_APP]  # noqa: RUF012
    fastapi_root_middlewares = [_MIDDLEWARE]  # noqa: RUF012
    external_views = [_NAVIGATION_ENTRY]  # noqa: RUF012


def __getattr__(name: str) -> type[AirflowPlugin] | None:
    """The entry point, `unless_copied`: None where the plugins folder has given Airflow a copy.

    Airflow would show a second plugin of one name as an import error, and in tasks it would then
    drop every plugin that comes after it, whoever's it is.
    """
    if name != "unless_copied":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    copies = _loaded_copies()
    for copy in copies:
        # The first release's file names no listener.
        others = [listener for listener in copy.listeners if listener not in LISTENERS]
        copy.listeners = [*others, *LISTENERS] if others else LISTENERS
    return None if copies else EvfcPlugin


def _loaded_copies() -> list[type[AirflowPlugin]]:
    return [
        plugin
        for plugin in (*AirflowPlugin.__subclasses__(), *EvfcPlugin.__subclasses__())
        if plugin.name == EvfcPlugin.name and plugin is not EvfcPlugin and _is_in_folder(plugin)
    ]


def _is_in_folder(plugin: type[AirflowPlugin]) -> bool:
    file = Path(getattr(sys.modules.get(plugin.__module__), "__file__", None) or "")
    return file.is_file() and file.is_relative_to(settings.PLUGINS_FOLDER or "")
