"""Records how each live revision was meant to reach the market, while it is open.

The books go by this record and never by today's settings, so turning a webhook or the client on or
off leaves earlier days as they are.
"""

from evfc import market_time, net
from evfc.errors import UsageError
from evfc.home import Home
from evfc.publish.offers import Offers
from evfc.publish.revision import Revision
from evfc.warehouse import Database, Row, Warehouse


def webhook_of(home: Home, market: str) -> str | None:
    webhook = home.settings.webhook
    return webhook.url if market == "DAM" else webhook.offers_url


def may_reach_nyiso(home: Home) -> bool:
    """The demo's generated data meets no address but one on this machine."""
    url = home.settings.mis.url
    return url is not None and (not home.is_demo or net.is_loopback(url))


def require_reach(home: Home) -> None:
    if home.settings.mis.url and not may_reach_nyiso(home):
        raise UsageError(
            f"{home.root} holds the demo's generated data, which never meets a real address.",
            "Make a home for real data with `evfc --home DIR init`.",
        )


def is_uploaded(home: Home, fleet: str) -> bool:
    """A fleet with no PTID is left to the webhook if there is one, and else was forgotten."""
    is_left_to_agent = home.settings.fleets[fleet].ptid is None and home.settings.webhook.url
    return home.settings.mis.submit and may_reach_nyiso(home) and not is_left_to_agent


def routes_of(home: Home, fleet: str, market: str) -> list[str]:
    routes = ["webhook"] if webhook_of(home, market) else []
    if is_uploaded(home, fleet):
        routes.append("upload")
    elif may_reach_nyiso(home) and home.settings.fleets[fleet].ptid:
        routes.append("download")
    return routes


def record_routes(home: Home, database: Database, published: Revision) -> None:
    """Call it in the transaction that marks a bid or offers as published."""
    market = "HAM" if isinstance(published, Offers) else "DAM"
    if published.kind == "live" and (routes := routes_of(home, published.fleet, market)):
        database.run(
            "mis/add_routes",
            **published.model_dump(include={"fleet", "day", "revision"}),
            market=market,
            routes=routes,
            since=published.made_at,
        )


def open_revisions(home: Home, database: Database, fleet: str) -> list[Row]:
    now = home.now()
    return database.rows("mis/open_revisions", fleet=fleet, now=now, today=market_time.day_of(now))


def record_new_routes(home: Home, revisions: list[Row]) -> None:
    """For those of `open_revisions` that were published before their route was set."""
    for row in revisions:
        routes = routes_of(home, row["fleet"], row["market"])
        if set(routes) - set(row["routes"]):
            with Warehouse(home).write() as database:
                database.run("mis/add_routes", **row | {"routes": routes}, since=home.now())
