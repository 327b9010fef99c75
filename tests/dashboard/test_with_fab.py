"""The same guard under FAB, the auth manager of docker-compose.yaml, which grants DAG by DAG."""

import pytest

from tests.dashboard import walk
from tests.dashboard.server import PASSWORD, api_server

pytestmark = pytest.mark.slow

FAB = {
    "AIRFLOW__CORE__AUTH_MANAGER": "airflow.providers.fab.auth_manager.fab_auth_manager."
    "FabAuthManager",
    "AIRFLOW__FAB__AUTH_RATE_LIMITED": "False",
}
ADD_USERS = f"""
from airflow.providers.fab.auth_manager.cli_commands.utils import get_application_builder

jobs = ["backfill", "backtest", "bid", "ingest", "reconcile", "study", "watch"]
readable = {{
    "every_dag": ["DAGs"],
    "evfc_dags": [f"DAG:evfc_{{job}}" for job in jobs],
    "one_evfc_dag": ["DAG:evfc_watch"],
    "other_dag": ["DAG:other"],
}}
with get_application_builder() as builder:
    for name, resources in readable.items():
        role = builder.sm.add_role(name)
        for resource in ["Website", *resources]:
            permission = builder.sm.create_permission("can_read", resource)
            builder.sm.add_permission_to_role(role, permission)
        assert builder.sm.add_user(name, name, name, name + "@example.com", role, {PASSWORD!r})
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home, days = walk.current_home(tmp_path_factory.mktemp("home"))
    with api_server(home.root, settings=FAB, prepare=("-c", ADD_USERS)) as server:
        yield server, days[0]


def test_every_route_needs_a_login_and_the_permission_for_all_of_evfcs_dags(site):
    walk.check_every_route(
        *site, allowed=["every_dag", "evfc_dags"], forbidden=["one_evfc_dag", "other_dag"]
    )


def test_a_shared_link_leads_through_the_login_to_its_page(site):
    server, day = site
    with walk.chromium() as browser:
        link = f"{server.url}/evfc/revenue?fleet=main&from={day}&to={day}"
        walk.check_shared_link(walk.new_tab(browser), link, "evfc_dags")
