"""Mounts evfc's dashboard under /evfc and adds it to Airflow's navigation bar.

In the scheduler it also refuses runs that are dated in the future.
"""

from urllib.parse import urlsplit

from airflow.plugins_manager import AirflowPlugin
from airflow.sdk import conf

from evfc.airflow import future_runs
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
    listeners = [future_runs]  # noqa: RUF012
    fastapi_apps = [_APP]  # noqa: RUF012
    fastapi_root_middlewares = [_MIDDLEWARE]  # noqa: RUF012
    external_views = [_NAVIGATION_ENTRY]  # noqa: RUF012
