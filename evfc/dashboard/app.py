"""The dashboard's routes. They are public: add to them, never rename or remove one."""

import difflib
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Depends, FastAPI, Request, Response
from starlette.exceptions import HTTPException

from evfc.dashboard import assets, downloads
from evfc.dashboard.pages import data, day, portfolio, revenue, risk, sites, today
from evfc.dashboard.refusals import RefusalError, not_found
from evfc.dashboard.rendering import render
from evfc.dashboard.visit import Visit, parse_day, parse_month
from evfc.errors import EvfcError
from evfc.home import Home

router = APIRouter()
_MOST_NAMED_FLEETS = 10


def create_app(guard: Callable[..., None], open_home: Callable[[], Home] = Home.open) -> FastAPI:
    """`guard` is a FastAPI dependency that runs before every route and raises to refuse."""
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.open_home = open_home
    app.include_router(router, dependencies=[Depends(guard)])
    for kind in (RefusalError, EvfcError, HTTPException, Exception):
        app.add_exception_handler(kind, _refuse)
    return app


def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RefusalError):
        refusal = error
    elif isinstance(error, EvfcError):
        refusal = RefusalError.of(error)
    elif isinstance(error, HTTPException) and error.status_code == 405:
        refusal = RefusalError(405, "The dashboard only reads", "Ask for its pages with GET.")
    elif isinstance(error, HTTPException) and error.status_code in (401, 403):
        # Airflow answers 403 to a token that it cannot verify. The cure is a login all the same.
        refusal = RefusalError(401, "Log in to see this page", "It needs an Airflow login.")
    else:
        # Starlette raises it again after this page is sent, so it reaches the log.
        refusal = RefusalError(500, "This page failed", "The cause is in the API server's log.")
    response = render(request, "refusal", {"refusal": refusal}, refusal.status)
    response.headers.update(
        {
            401: {"WWW-Authenticate": "Bearer"},
            405: {"Allow": "GET"},
            503: {"Retry-After": "10", "Refresh": "10"},
        }.get(refusal.status, {})
    )
    return response


def _begin(request: Request) -> Visit:
    home: Home = request.app.state.open_home()
    fleets = list(home.settings.fleets)
    usual = home.settings.default_fleet or fleets[0]
    fleet = request.query_params.get("fleet") or usual
    # Set before any refusal, so that its page still has the tabs and the fleet selector.
    visit = Visit(home, fleet if fleet in fleets else usual, home.now(), request.query_params)
    request.state.visit = visit
    if fleet not in fleets:
        raise not_found(f"There is no fleet {fleet[:70]!r}. {_suggestion(fleet[:70], fleets)}")
    return visit


def _suggestion(name: str, fleets: list[str]) -> str:
    if len(fleets) <= _MOST_NAMED_FLEETS:
        return f"Choose one of: {', '.join(fleets)}."
    by_lower = {fleet.lower(): fleet for fleet in fleets}
    holding = [one for one in by_lower if name.lower() in one][:_MOST_NAMED_FLEETS]
    nearest = holding or difflib.get_close_matches(name.lower(), by_lower, 3, cutoff=0)
    return f"The nearest are {', '.join(map(by_lower.__getitem__, nearest))}; Portfolio lists all."


Visiting = Annotated[Visit, Depends(_begin)]


@router.get("/")
def today_page(request: Request, visit: Visiting) -> Response:
    return render(request, "today", today.build(visit))


@router.get("/day")
def chosen_day_page(request: Request, visit: Visiting) -> Response:
    return render(request, "day", day.build(visit, visit.day("day")))


@router.get("/day/{text}")
def day_page(request: Request, visit: Visiting, text: str) -> Response:
    return render(request, "day", day.build(visit, parse_day(text)))


@router.get("/day/{text}/bid.{suffix}")
def bid_file(visit: Visiting, text: str, suffix: str) -> Response:
    return downloads.bid(visit, parse_day(text), suffix)


@router.get("/day/{text}/offers.{suffix}")
def offers_file(visit: Visiting, text: str, suffix: str) -> Response:
    return downloads.offers(visit, parse_day(text), suffix)


@router.get("/day/{text}/upload.txt")
def upload_file(visit: Visiting, text: str) -> Response:
    return downloads.upload(visit, parse_day(text))


@router.get("/day/{text}/settlement.{suffix}")
def settlement_file(visit: Visiting, text: str, suffix: str) -> Response:
    return downloads.settlement(visit, parse_day(text), suffix)


@router.get("/revenue")
def revenue_page(request: Request, visit: Visiting) -> Response:
    return render(request, "revenue", revenue.build(visit))


@router.get("/revenue/statement/{text}.csv")
def statement_file(visit: Visiting, text: str) -> Response:
    return downloads.statement(visit, parse_month(text))


@router.get("/revenue/statement/{text}/sites")
def sites_page(request: Request, visit: Visiting, text: str) -> Response:
    return render(request, "sites", sites.build(visit, parse_month(text)))


@router.get("/revenue/statement/{text}/sites.{suffix}")
def sites_file(visit: Visiting, text: str, suffix: str) -> Response:
    return downloads.site_statement(visit, parse_month(text), suffix)


@router.get("/portfolio")
def portfolio_page(request: Request, visit: Visiting) -> Response:
    return render(request, "portfolio", portfolio.build(visit))


@router.get("/risk")
def risk_page(request: Request, visit: Visiting) -> Response:
    return render(request, "risk", risk.build(visit))


@router.get("/data")
def data_page(request: Request, visit: Visiting) -> Response:
    return render(request, "data", data.build(visit))


@router.get("/data/rejects.csv")
def rejects_file(visit: Visiting) -> Response:
    return downloads.rejects(visit)


@router.get("/static/{name}")
def static_file(request: Request, name: str) -> Response:
    return assets.serve_asset(request, name)


@router.api_route("/{rest:path}", methods=["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"])
def no_page(request: Request, visit: Visiting) -> Response:
    """A route, so that a stranger is asked to log in rather than told what exists."""
    if request.method != "GET":
        raise HTTPException(405)
    raise not_found("The dashboard has no such page. Choose one of the tabs above.")
