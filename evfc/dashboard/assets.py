"""The style sheet and scripts, all from installed packages, each compressed once."""

import gzip
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from fastapi import Request, Response

from evfc.dashboard.refusals import not_found
from evfc.files import checksum
from evfc.publish.charts import plotly_script

STATIC = Path(__file__).parent / "static"
NAMES = ("dashboard.css", "dashboard.js", "plotly.min.js")


@dataclass(frozen=True)
class Asset:
    content: bytes

    @cached_property
    def version(self) -> str:
        return checksum(self.content)[:16]

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, compresslevel=6)


@cache
def asset(name: str) -> Asset:
    return Asset(plotly_script() if name == "plotly.min.js" else (STATIC / name).read_bytes())


def serve_asset(request: Request, name: str) -> Response:
    if name not in NAMES:
        raise not_found("The dashboard has no such file.")
    found = asset(name)
    # Pages name the version, so a browser may keep it for good. A shared cache may not.
    is_versioned = request.query_params.get("v") == found.version
    lifetime = "max-age=31536000, immutable" if is_versioned else "no-cache"
    headers = {
        "Cache-Control": f"private, {lifetime}",
        "ETag": f'W/"{found.version}"',
        "Vary": "Accept-Encoding",
        "X-Content-Type-Options": "nosniff",
    }
    media_type = "text/css" if name.endswith(".css") else "text/javascript"
    if request.headers.get("If-None-Match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return Response(found.compressed, 200, headers | {"Content-Encoding": "gzip"}, media_type)
    return Response(found.content, 200, headers, media_type)
