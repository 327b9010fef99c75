"""Generated prices in NYISO's layout, behind a stand-in for its file server."""

import io
import zipfile
from datetime import date, datetime, timedelta

import numpy as np

from evfc import market_time
from evfc.sources.nyiso import Market
from evfc.sources.nyiso.client import Download, daily_name

_HEADER = (
    "Time Stamp,Time Zone,Name,PTID,10 Min Spinning Reserve ($/MWHr),"
    "10 Min Non-Synchronous Reserve ($/MWHr),30 Min Operating Reserve ($/MWHr),"
    "NYCA Regulation Capacity ($/MWHr)"
)
_ZONES = (
    *("CAPITL,61757", "CENTRL,61754", "DUNWOD,61760", "GENESE,61753", "HUD VL,61758"),
    *("LONGIL,61762", "MHK VL,61756", "MILLWD,61759", "N.Y.C.,61761", "NORTH,61755", "WEST,61752"),
)
_FLOOR_PRICE = 3.0
_INTERVAL = timedelta(minutes=5)


def as_server(seed: int, now: datetime, results_hour: int) -> Download:
    """Has what NYISO's server would have at `now`."""

    def published(market: Market, day: date) -> bytes | None:
        opens = (
            market_time.at(day - market_time.DAY, results_hour)
            if market is Market.DAY_AHEAD
            else market_time.at(day) + _INTERVAL
        )
        return daily_file(seed, market, day, now) if now >= opens else None

    def download(market: Market, name: str) -> bytes | None:
        first = date.fromisoformat(name[:8])
        if name.endswith(".csv"):
            return published(market, first)
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for day in market_time.days_between(first, first + 30 * market_time.DAY):
                if day.month == first.month and (content := published(market, day)):
                    entry = zipfile.ZipInfo(daily_name(market, day))
                    archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=1)
            is_empty = not archive.namelist()
        return None if is_empty else packed.getvalue()

    return download


def daily_file(seed: int, market: Market, day: date, now: datetime) -> bytes:
    """Prices peak with the morning and evening ramps. Real time is noisier, and has spikes."""
    random = np.random.default_rng([seed, day.toordinal()])
    hours = market_time.hours_of(day)
    clock = np.array([hour.astimezone(market_time.NEW_YORK).hour for hour in hours])
    ramps = 4 + 7 * np.exp(-(((clock - 7) / 2) ** 2)) + 9 * np.exp(-(((clock - 18) / 2.5) ** 2))
    level = np.exp(0.25 * np.sin(day.toordinal() / 9) + random.normal(0, 0.2))
    day_ahead = _FLOOR_PRICE + level * ramps * random.lognormal(-0.1, 0.35, len(hours))
    if market is Market.DAY_AHEAD:
        rows = [(hour, f"{price:.2f}") for hour, price in zip(hours, day_ahead, strict=True)]
        return _csv(_HEADER, "%m/%d/%Y %H:%M", rows)

    hourly = _FLOOR_PRICE + level * ramps * random.lognormal(-0.5, 0.7, len(hours))
    prices = np.repeat(hourly, 12) * random.lognormal(-0.03, 0.25, 12 * len(hours))
    prices += (random.random(len(prices)) < 0.003) * random.uniform(40, 300, len(prices))
    ends = [hours[0] + (n + 1) * _INTERVAL for n in range(len(prices))]
    rows = [(end, f"{p:.2f},0.20") for end, p in zip(ends, prices, strict=True) if end <= now]
    return _csv(f"{_HEADER},NYCA Regulation Movement ($/MW)", "%m/%d/%Y %H:%M:%S", rows)


def _csv(header: str, stamp_format: str, rows: list[tuple[datetime, str]]) -> bytes:
    lines = [header]
    for instant, prices in rows:
        stamp = instant.astimezone(market_time.NEW_YORK).strftime(f"{stamp_format},%Z")
        lines += [f"{stamp},{zone},0.00,0.00,0.00,{prices}" for zone in _ZONES]
    return "\r\n".join([*lines, ""]).encode()
