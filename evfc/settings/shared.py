"""Settings of the exports that feed every fleet."""

from pydantic import Field

from evfc.settings.exports import ExportSettings, SourceSettings


class SharedExportSettings(ExportSettings):
    """Exports of the whole network, which the list of sites shares out among the fleets."""

    sources: dict[str, SourceSettings] = Field(default={})
    """Servers to pull sessions from, each in a table [exports.sources.NAME]."""
