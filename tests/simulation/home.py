"""The simulated home's settings, and the servers on loopback that they name."""

from tests.mis.helpers import base_row
from tests.simulation.depots import CHARGER_KW
from tests.simulation.outside import PTID, TIMEOUT_SECONDS
from tests.support.bidding_system import PASSWORD, USER, serve_over_tls
from tests.support.certificates import Authority
from tests.support.homes import make_home
from tests.support.servers import serve

ENVIRONMENT = {"EVFC_WEBHOOK_SECRET": "s", "EVFC_MIS_USER": USER, "EVFC_MIS_PASSWORD": PASSWORD}
BACKUPS_KEPT = 2
_SETTINGS = f"""
[market]
settlement = "nyiso"
[strategy]
history_days = 14
[warehouse]
wait_seconds = 0.02
[housekeeping]
backups_kept = {BACKUPS_KEPT}
[alerts]
heartbeat_url = "{{url}}/heartbeat"
min_free_mb = 0
[webhook]
url = "{{url}}/webhook"
offers_url = "{{url}}/webhook"
[mis]
url = "{{market}}"
submit = {{submit}}
certificate = "{{certificate}}"
ca_bundle = "{{authority}}"
[fleets.main]
ptid = {PTID}
base_bid = "base.txt"
charger_kw = {CHARGER_KW}
live_sessions = true
inbox_quiet_seconds = 0
wait_for_inbox = {{has_inbox}}
"""
# The kind and the path of each remote source.
_REMOTE = {
    "feed": ("ocpi_sessions", "sessions"),
    "cdrs": ("ocpi", "cdrs"),
    "export": ("export", "export?from={from}&to={to}"),
}


def set_up(root, outside, sources, stack):
    url, authority = stack.enter_context(serve(outside.answer)).url, Authority(root.parent)
    settings = _SETTINGS.format(
        url=url,
        market=stack.enter_context(serve_over_tls(outside.market, authority)).url,
        submit=str(not outside.is_agent_bidding).lower(),
        has_inbox=str("inbox" in sources).lower(),
        certificate=authority.issue("client"),
        authority=authority.file,
    )
    for name, (kind, path) in _REMOTE.items():
        if name in sources:
            settings += f'[fleets.main.sources.{name}]\nkind = "{kind}"\nurl = "{url}/{path}"\n'
    network = f"timeout_seconds = {TIMEOUT_SECONDS}\nattempts = 2"
    root.mkdir()
    (root / "base.txt").write_text(base_row() + "\n")
    return make_home(root, settings, base_url=url, network=network)
