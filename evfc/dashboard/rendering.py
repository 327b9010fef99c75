"""Turns a page's values into HTML, with links that respect Airflow's base URL."""

import base64
import hashlib
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from evfc.dashboard import assets, words
from evfc.dashboard.identity import ICON, URL_PREFIX
from evfc.dashboard.visit import Page, Visit
from evfc.publish.document import GENERATED_NOTICE
from evfc.publish.settlement import ESTIMATES_NOTICE, UPPER_BOUND_WARNING
from evfc.settings.market import SPLIT_WARNING

# Written into each page, so that it runs before the first paint and without a login.
_THEME_SCRIPT = (assets.STATIC / "theme.js").read_text(encoding="utf-8")
_THEME_HASH = base64.b64encode(hashlib.sha256(_THEME_SCRIPT.encode()).digest()).decode()
PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_HEADERS = PRIVATE | {
    # Plotly writes inline styles. It needs no inline script and no eval.
    "Content-Security-Policy": f"default-src 'none'; script-src 'self' 'sha256-{_THEME_HASH}'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'self'",
    "Referrer-Policy": "same-origin",
}

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("evfc.dashboard"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters |= words.FILTERS
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_TEMPLATES.globals |= {
    "FEEDS": words.FEEDS,
    "GENERATED_NOTICE": GENERATED_NOTICE,
    "SCHEDULE_SOURCES": words.SCHEDULE_SOURCES,
    "ESTIMATES_NOTICE": ESTIMATES_NOTICE,
    "UPPER_BOUND_WARNING": UPPER_BOUND_WARNING,
    "SPLIT_WARNING": SPLIT_WARNING,
    "ICON": ICON,
    "THEME_SCRIPT": Markup(_THEME_SCRIPT),
    "STYLE_SHEET": Markup(assets.asset("dashboard.css").content.decode()),
}


def render(request: Request, template: str, page: Page, status: int = 200) -> HTMLResponse:
    root: str = request.scope.get("root_path", "")
    visit: Visit | None = getattr(request.state, "visit", None)
    of_fleet = {"fleet": visit.fleet} if visit else {}
    fleet_query = urlencode(of_fleet)

    def url(path: str, **query: Any) -> str:
        given = {name: value for name, value in query.items() if value is not None}
        return f"{root}/{path}?{urlencode(of_fleet | given) if given else fleet_query}"

    path = quote(request.scope["path"])
    # A shared link names the fleet and the days that were shown, not whatever is usual by then.
    pinned = {**request.query_params, **of_fleet, **(page["span"].query if "span" in page else {})}
    values = {
        "visit": visit,
        "is_generated": False,
        "url": url,
        "asset_url": lambda name: f"{root}/static/{name}?v={assets.asset(name).version}",
        "airflow_root": root.removesuffix(URL_PREFIX),
        "path": path,
        "link": f"{path}?{urlencode(pinned)}".removesuffix("?"),
    }
    html = _TEMPLATES.get_template(f"{template}.html").render(values | page)
    return HTMLResponse(html, status, _HEADERS)
