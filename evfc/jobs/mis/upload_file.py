"""Builds the upload of a fleet's bid or offers on its base bid."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from evfc.errors import EvfcError, InputError, UsageError
from evfc.files import read_input
from evfc.home import Home
from evfc.publish.mis import MARKET_NAMES, UploadFile, describe
from evfc.sources.mis.base_bid import BaseBid, read_base_bid, without_header
from evfc.sources.mis.login import Login
from evfc.sources.mis.template import BidMarket
from evfc.sources.mis.upload import Regulation, UploadRow, build_row, upload_text
from evfc.sources.text import decode
from evfc.warehouse import Database, Row, Warehouse

_MAX_BASE_BID_BYTES = 2**20


def base_bid_of(home: Home, fleet: str) -> tuple[int, BaseBid]:
    """With the fleet's PTID."""
    settings = home.settings.fleets[fleet]
    if settings.ptid is None or settings.base_bid is None:
        unset = [key for key in ("ptid", "base_bid") if getattr(settings, key) is None]
        raise UsageError(
            f"Fleet {fleet} has no {' and no '.join(unset)}, which an upload to NYISO needs.",
            f"Set {'them' if len(unset) > 1 else 'it'} under [fleets.{fleet}] in evfc.toml.",
        )
    text = _text_of(home.root / Path(settings.base_bid).expanduser())
    return settings.ptid, read_base_bid(settings.base_bid, text, settings.ptid)


def base_bids_to_back_up(home: Home) -> dict[str, bytes]:
    """Those inside the home, by path, without the header lines that may hold a login."""
    names = {fleet.base_bid for fleet in home.settings.fleets.values() if fleet.base_bid}
    paths = {(home.root / Path(name).expanduser()).resolve() for name in names}
    return {
        str(path.relative_to(home.root)): without_header(_text_of(path)).lstrip("\n").encode()
        for path in sorted(paths)
        if path.is_relative_to(home.root) and path.is_file()
    }


def _text_of(path: Path) -> str:
    return decode(read_input(path, max_bytes=_MAX_BASE_BID_BYTES))


def build_rows(home: Home, fleet: str, hours: Sequence[Row]) -> list[UploadRow]:
    """From one revision's rows of published_hours."""
    ptid, base = base_bid_of(home, fleet)
    if any(hour["direction"] != "both" for hour in hours):
        raise InputError(
            "NYISO buys one symmetric product, so a split bid cannot be uploaded.",
            'Set market.product = "symmetric", then bid again.',
        )
    return [build_row(base, ptid, hour["market"], regulation_of(hour)) for hour in hours]


def regulation_of(hour: Row) -> Regulation:
    return Regulation(
        hour["hour_start"], hour["offer_mw"], hour["capacity_price"], hour["movement_price"]
    )


def upload_file(home: Home, fleet: str, day: date, market: BidMarket = "DAM") -> UploadFile:
    """With the environment's login in it."""
    login = Login.from_environment(home.settings.mis)
    with Warehouse(home).read() as database:
        return _build(home, database, fleet, day, market, login)


def upload_file_without_login(
    home: Home, database: Database, fleet: str, day: date, market: BidMarket = "DAM"
) -> UploadFile:
    return _build(home, database, fleet, day, market, Login())


def _build(
    home: Home, database: Database, fleet: str, day: date, market: BidMarket, login: Login
) -> UploadFile:
    hours = database.rows("mis/standing_hours", fleet=fleet, market=market, day=day)
    if not hours:
        raise EvfcError(
            f"Fleet {fleet} has no {MARKET_NAMES[market]} for {day}.",
            f"Run `evfc {'bid' if market == 'DAM' else 'offer'} {day}` first.",
        )
    first = hours[0]
    what = describe(fleet, market, day, first["revision"])
    still_open = [hour for hour in hours if home.now() < hour["closes_at"]]
    warnings = []
    if first["kind"] == "replay":
        warnings.append(f"This is a replay, not for upload: {what}.")
    elif not still_open:
        warnings.append(f"The deadline has passed for {what}.")
    elif len(still_open) < len(hours):
        # One closed hour would have NYISO refuse the open ones too.
        warnings.append(f"{len(hours) - len(still_open)} hours have closed, and are left out.")
        hours = still_open
    rows = build_rows(home, fleet, hours)
    return UploadFile(**first, rows=len(rows), text=upload_text(rows, login), warnings=warnings)
