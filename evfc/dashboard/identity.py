"""The dashboard's address and icon, which the plugin and the pages share."""

from urllib.parse import quote

URL_PREFIX = "/evfc"
# A bolt, as an address that needs no request and so no login.
ICON = "data:image/svg+xml," + quote(
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="#f7b32b" stroke="#b87400" '
    'stroke-linejoin="round"><path d="M14 2 4 14h7l-1 8 10-12h-7z"/></svg>'
)
