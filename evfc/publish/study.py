"""The result of the paper's two experiments. Money is net revenue in dollars a day, in sample."""

from datetime import date
from typing import Any

from evfc.files import csv_bytes
from evfc.publish.backtest import Table
from evfc.publish.document import Document, Instant, dollars

LATEST = "study-latest.json"


class PowerPoint(Document):
    charger_kw: float
    contract: str
    strategy: str
    expected_revenue: float
    cvar: float
    bid_mwh: float


class RiskPoint(Document):
    """Strategy `paper` on an adjustable contract."""

    alpha: float
    beta: float
    expected_revenue: float
    cvar: float
    bid_mwh: float


class Study(Document):
    fleet: str
    # Of the days that are its scenarios.
    first_day: date
    last_day: date
    scenario_count: int
    is_generated: bool
    made_at: Instant
    code_version: str
    settings: dict[str, dict[str, Any]]
    power: list[PowerPoint]
    risk: list[RiskPoint]
    warnings: list[str]
    # Names of files in reports/FLEET/.
    report: str
    power_csv: str
    risk_csv: str

    @property
    def headline(self) -> str:
        return (
            f"Fleet {self.fleet}: {self.scenario_count:,} scenarios from {self.first_day} to "
            f"{self.last_day}, {self.settings['market']['product']} product, payout by "
            f"{self.settings['fleet']['payout']}. Figures are net revenue a day on the scenarios "
            "that the bids were made from, with no market step or minimum."
        )

    @property
    def power_table(self) -> Table:
        by_power: dict[float, dict[str, str]] = {}
        for point in self.power:
            column = f"{point.strategy}, {point.contract}"
            by_power.setdefault(point.charger_kw, {})[column] = dollars(point.expected_revenue)
        header = ("Charger kW", *next(iter(by_power.values())))
        return header, [(f"{kw:g}", *cells.values()) for kw, cells in by_power.items()]

    @property
    def risk_table(self) -> Table:
        by_beta: dict[float, dict[str, str]] = {}
        for point in self.risk:
            both = f"{dollars(point.expected_revenue)} / {dollars(point.cvar)}"
            by_beta.setdefault(point.beta, {})[f"Expected / CVaR, alpha {point.alpha:g}"] = both
        header = ("Beta", *next(iter(by_beta.values())))
        return header, [(f"{beta:g}", *cells.values()) for beta, cells in by_beta.items()]

    def csv_files(self) -> dict[str, bytes]:
        each: dict[str, list[PowerPoint] | list[RiskPoint]] = {
            self.power_csv: self.power,
            self.risk_csv: self.risk,
        }
        return {
            name: csv_bytes(
                (*points[0].model_dump(), "is_generated"),
                ((*point.model_dump().values(), self.is_generated) for point in points),
            )
            for name, points in each.items()
        }
