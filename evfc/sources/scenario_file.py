"""Reads ready-made scenarios for `evfc solve`."""

from typing import Annotated

import pandas as pd
from pydantic import BaseModel, Field

from evfc.errors import InputError
from evfc.settings.market import Direction
from evfc.sources.cells import Label
from evfc.sources.records import read_records

_Amount = Annotated[float, Field(allow_inf_nan=False, gt=-1e9, lt=1e9)]


class _Row(BaseModel):
    scenario: Label
    hour: int = Field(ge=0)
    direction: Direction
    da_price: _Amount
    rt_price: _Amount
    capacity_mw: _Amount = Field(ge=0)


class _WeightedRow(_Row):
    weight: _Amount = Field(gt=0)


def read_scenario_file(name: str, content: bytes, *, is_weighted: bool = False) -> pd.DataFrame:
    """A row for each scenario; columns by quantity, hour and direction."""
    layout = _WeightedRow if is_weighted else _Row
    records = {line: vars(row) for line, row in read_records(name, content, layout)}
    if not records:
        raise InputError(f"{name} has no scenarios.", "Add a row for each scenario and hour.")
    rows = pd.DataFrame(list(records.values()), index=list(records))
    repeats = rows.index[rows.duplicated(["scenario", "hour", "direction"])]
    if len(repeats):
        raise InputError(
            f"{name}, line {repeats[0]} repeats a scenario, hour and direction.", "Remove it."
        )
    if rows["direction"].eq("both").nunique() > 1:
        raise InputError(f"{name} mixes direction both with up or down.", "Use one product.")
    wide = rows.pivot(index="scenario", columns=["hour", "direction"])
    short = wide.index[wide.isna().any(axis=1)]
    if len(short):
        raise InputError(
            f"In {name}, scenario {short[0]} lacks hours that others have.",
            "Give every scenario the same hours and directions.",
        )
    if is_weighted and len(uneven := wide.index[wide[["weight"]].nunique(axis=1) > 1]):
        raise InputError(
            f"In {name}, scenario {uneven[0]} has several weights.",
            "Give all the rows of a scenario the same weight.",
        )
    return wide
