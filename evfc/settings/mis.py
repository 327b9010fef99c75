"""Settings of the client for NYISO's bidding system."""

from typing import Literal

from pydantic import Field

from evfc.settings.base import PrivateAddress, Section

_VARIABLE = r"^[A-Z_][A-Z0-9_]*$"


class MisSettings(Section):
    """The optional client for NYISO's bidding system. Without url, nothing is sent."""

    url: PrivateAddress | None = Field(None, examples=["https://bids.example.com/upload"])
    """The address that NYISO gave for uploads and downloads."""
    submit: bool = False
    """Upload live bids and offers. If false, schedules are only downloaded."""
    user_env: str = Field("EVFC_MIS_USER", pattern=_VARIABLE)
    """The environment variable that holds the user id."""
    password_env: str = Field("EVFC_MIS_PASSWORD", pattern=_VARIABLE)
    """The environment variable that holds the password."""
    certificate: str | None = Field(None, min_length=1, examples=["naesb.pem"])
    """The client certificate: a PEM file, relative to the home."""
    key: str | None = Field(None, min_length=1, examples=["naesb.key"])
    """Its private key, unencrypted, unless the certificate's file holds it."""
    ca_bundle: str | None = Field(None, min_length=1, examples=["authorities.pem"])
    """A PEM file of the authorities that may vouch for the server, in place of the usual ones."""
    content_type: str = Field("text/plain", pattern=r"^[!-~][ -~]*$")
    """Unverified: the content type of a request."""
    interval_stamps: Literal["begin", "end"] = "begin"
    """Unverified: whether the stamps of real-time schedules "begin" or "end" their intervals."""

    @property
    def is_submitting(self) -> bool:
        return self.submit and self.url is not None
