"""Writes a GEN_BID upload: the base bid's rows, with each hour's regulation in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from evfc import market_time
from evfc.errors import InputError
from evfc.sources.mis import stamps, template
from evfc.sources.mis.base_bid import BaseBid
from evfc.sources.mis.login import Login
from evfc.sources.mis.template import BidMarket

# Bids are stored to nine decimals, so anything smaller is the noise of binary fractions.
_NOISE = 5e-10


@dataclass(frozen=True)
class Regulation:
    hour_start: datetime
    offer_mw: float
    capacity_price: float
    movement_price: float


@dataclass(frozen=True)
class UploadRow(Regulation):
    """Its figures are those of its text."""

    text: str


def is_whole_steps(mw: float) -> bool:
    return abs(mw - round(mw, 1)) < _NOISE


def build_row(base: BaseBid, ptid: int, market: BidMarket, hour: Regulation) -> UploadRow:
    if not is_whole_steps(hour.offer_mw):
        raise InputError(
            f"The {template.field_name(template.REGULATION_MW)} for "
            f"{market_time.spoken(hour.hour_start)} is {hour.offer_mw:.9g}, but NYISO takes only "
            f"whole steps of {template.STEP_MW} MW, and evfc does not round an upload.",
            f"Set market.step_mw = {template.STEP_MW}, then bid or offer again.",
        )
    mw = round(hour.offer_mw, 1) + 0.0
    capacity_price = _price(hour.capacity_price, template.CAPACITY_PRICE, hour.hour_start)
    movement_price = _price(hour.movement_price, template.MOVEMENT_PRICE, hour.hour_start)
    fields = base.fields_for(hour.hour_start) | {
        template.RESOURCE: str(ptid),
        template.START: stamps.label(hour.hour_start),
        template.DURATION: "1",
        template.MARKET: market,
        template.REGULATION_MW: f"{mw:.1f}",
        template.CAPACITY_PRICE: f"{capacity_price:.2f}",
        template.MOVEMENT_PRICE: f"{movement_price:.2f}",
    }
    if market == "HAM":
        fields |= dict.fromkeys(template.DAY_AHEAD_ONLY, "")
    return UploadRow(hour.hour_start, mw, capacity_price, movement_price, ",".join(fields.values()))


def _price(dollars: float, position: int, hour_start: datetime) -> float:
    """Up to the cent: prices clear in cents, so the offer clears exactly where it did before."""
    price = math.ceil(round(dollars * 100, 6)) / 100
    if not 0 <= price <= template.HIGHEST_PRICE:
        raise InputError(
            f"The {template.field_name(position)} for {market_time.spoken(hour_start)} is "
            f"{dollars:g}, but NYISO takes 0 to {template.HIGHEST_PRICE}.",
            "Check the loaded prices and market.movement_price, then bid or offer again.",
        )
    return price


def upload_text(rows: Sequence[UploadRow], login: Login) -> str:
    header = ["BID_TYPE=GEN_BID&", *login.lines, f"DATA_ROWS={len(rows)}&"]
    return "\n".join([*header, *(row.text for row in rows), ""])
