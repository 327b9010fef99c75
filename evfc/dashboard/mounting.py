"""What the Airflow plugin mounts. Every Airflow process imports this, so it is kept light."""

from __future__ import annotations

import asyncio
from functools import cache
from typing import TYPE_CHECKING

from evfc.dashboard.identity import ICON, URL_PREFIX

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

__all__ = ["ICON", "URL_PREFIX", "AddSlash", "LazyDashboard"]


@cache
def _build() -> ASGIApp:
    from evfc.dashboard.access import require_reader
    from evfc.dashboard.app import create_app

    return create_app(require_reader)


class LazyDashboard:
    """Builds the dashboard at its first request."""

    _app: ASGIApp | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._app is None:
            # The imports take a second, and this event loop also answers running tasks.
            self._app = await asyncio.to_thread(_build)
        await self._app(scope, receive, send)


class AddSlash:
    """A mount does not match its bare prefix, which would fall to Airflow's own 404 page."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"] == scope.get("root_path", "") + URL_PREFIX:
            scope = {**scope, "path": scope["path"] + "/"}
        await self._app(scope, receive, send)
