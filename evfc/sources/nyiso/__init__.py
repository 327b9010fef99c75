"""NYISO's ancillary-service price files: fetching them and reading them."""

from enum import StrEnum

# A month of one market is about 0.4 MB zipped and 6 MB unpacked.
MAX_FILE_BYTES = 512 * 2**20


class Market(StrEnum):
    DAY_AHEAD = "day_ahead"
    REAL_TIME = "real_time"

    @property
    def report(self) -> str:
        """NYISO's name for the report, as in 20190530damasp.csv."""
        return "damasp" if self is Market.DAY_AHEAD else "rtasp"

    @property
    def label(self) -> str:
        return self.value.replace("_", "-")
