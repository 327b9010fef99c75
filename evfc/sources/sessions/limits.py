"""Limits on what is read. Sizes are far above real use, and are checked before the work."""

from evfc.errors import InputError

FILE_BYTES = 8 * 2**30
UNPACKED_BYTES = 8 * 2**30
# Real exports shrink about tenfold. This stops a small archive long before it fills the disk.
PACKING_RATIO = 200
ALWAYS_UNPACKED_BYTES = 64 * 2**20
ARCHIVE_FILES = 2000
ARCHIVE_DEPTH = 3
# These are read whole, not streamed.
JSON_BYTES = 512 * 2**20
WORKBOOK_BYTES = 2**30
WORKBOOK_CELLS = 50_000_000
JSON_DEPTH = 64
COLUMNS = 2000
LINE_BYTES = 2**20

LONGEST_STAY_SECONDS = 7 * 86400
# More than the largest truck battery in series production.
MOST_KWH = 1000.0
# Mean power over a whole session, where the export gives no rating.
FASTEST_KW = 500.0
# Times that are cut to the minute can overlap by so much.
OVERLAP_SECONDS = 60
# A charger that restarts opens its next row within this time.
RESTART_SECONDS = 900


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{what} is over the limit of {limit / 2**20:,.0f} MB.",
            "Split it into smaller files.",
        )
