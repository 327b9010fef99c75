"""Settings of the client for NYISO's bidding system."""

from pydantic import Field

from evfc.settings.base import PrivateAddress, Section


class MisSettings(Section):
    """The optional client for NYISO's bidding system. Without url, nothing is sent."""

    url: PrivateAddress | None = Field(None, examples=["https://bids.example.com/upload"])
    """The address that NYISO gave for uploads and downloads."""
    submit: bool = False
    """Upload live bids and offers. If false, schedules are only downloaded."""
