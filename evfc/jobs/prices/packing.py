"""What raw/ keeps of a download that is still growing, and so is a new file at every fetch."""

import io
import zipfile
import zlib
from dataclasses import replace
from datetime import datetime

from evfc import market_time
from evfc.sources.nyiso import Market
from evfc.sources.nyiso.client import daily_name
from evfc.sources.nyiso.reader import PriceFile


def packed(file: PriceFile, now: datetime) -> PriceFile:
    """Today's real-time file zipped, and of this month's zip only the days that were taken."""
    today, name = market_time.day_of(now), file.name.rpartition("/")[2]
    if not file.content.startswith(b"PK"):
        is_growing = file.market is Market.REAL_TIME and today in file.days
        return _zipped(file, {name: file.content}) if is_growing else file
    if not name.startswith(f"{today:%Y%m}01"):
        return file
    taken = [daily_name(file.market, day) for day in sorted(file.days)]
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        if not taken or not set(taken) < set(archive.namelist()):
            return file
        try:
            return _zipped(file, {member: archive.read(member) for member in taken})
        # Those days were then read from members of other names.
        except (zipfile.BadZipFile, zlib.error):
            return file


def _zipped(file: PriceFile, members: dict[str, bytes]) -> PriceFile:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return replace(file, content=content.getvalue())
