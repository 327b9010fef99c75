"""Settings of the servers that evfc talks to."""

from pydantic import Field

from evfc.settings.base import Section, WebAddress


class NetworkSettings(Section):
    """Patience with every server: NYISO, remote sources, the webhooks and the bidding system."""

    timeout_seconds: float = Field(30.0, gt=0)
    """How long a server may stay silent."""
    attempts: int = Field(4, ge=1, le=20)
    """Tries for each request."""
    backoff_seconds: float = Field(0.5, ge=0)
    """The first pause between tries. It doubles each time."""


class NyisoSettings(Section):
    """Where prices come from."""

    base_url: WebAddress = "https://mis.nyiso.com/public/csv"
    """The folder that holds damasp/ and rtasp/."""
    results_hour: int = Field(11, ge=6, le=23)
    """Day-ahead results are out by this hour of the day before."""
    recheck_days: int = Field(6, ge=0, le=366)
    """The scheduled ingest downloads this many past days again, to catch corrections."""
