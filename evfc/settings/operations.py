"""Settings for running unattended."""

from pydantic import Field

from evfc.settings.base import PrivateAddress, Section, WebAddress


class WarehouseSettings(Section):
    """The DuckDB file."""

    wait_seconds: float = Field(60.0, ge=0)
    """How long a job waits for another process to release the warehouse."""


class WebhookSettings(Section):
    """Optional delivery of live bids and offers to a scheduling agent."""

    url: PrivateAddress | None = Field(None, examples=["https://agent.example.com/bids"])
    """Where each revision of a bid is posted. Without it, bids only go to the outbox."""
    offers_url: PrivateAddress | None = Field(None, examples=["https://agent.example.com/offers"])
    """The same for real-time offers, which are never posted to url."""
    secret_env: str = Field("EVFC_WEBHOOK_SECRET", pattern=r"^[A-Z_][A-Z0-9_]*$")
    """The environment variable that holds the signing secret."""


class HousekeepingSettings(Section):
    """What the nightly DAG keeps. It deletes nothing that you made."""

    backups_kept: int = Field(7, ge=0)
    """How many nightly backups are kept. With 0, none is made or deleted."""
    backup_folder: str = Field("backups/nightly", min_length=1)
    """Where they go, relative to the home. Another disk is safer."""
    airflow_days: int = Field(30, ge=0, le=36600)
    """Under `evfc up`, Airflow's runs and logs are deleted after this many days. 0 keeps all."""


class AlertSettings(Section):
    """When someone must act. The channels are Airflow connections."""

    warn_minutes: int = Field(60, ge=10, le=1440)
    """A missing or undelivered bid is an alert this long before the deadline."""
    stale_days: int = Field(2, ge=1)
    """Prices or sessions this many days behind are an alert."""
    unusual_factor: float = Field(2.0, gt=1)
    """A day's MWh this many times above or below all recent bids is an alert."""
    health_url: WebAddress | None = Field(
        None, examples=["http://127.0.0.1:8080/api/v2/monitor/health"]
    )
    """Airflow's health endpoint, for `evfc status`. Not needed with `evfc up`."""
    heartbeat_url: PrivateAddress | None = Field(None, examples=["https://ping.example.com/KEY"])
    """The watch calls this every five minutes, so that a monitor there notices its silence."""
    provisional_days: int = Field(7, ge=3, le=3660)
    """A live day whose books are not final this many days later is an alert."""
    min_free_mb: int = Field(500, ge=0)
    """Less free space than this on the home's disk is an alert."""
