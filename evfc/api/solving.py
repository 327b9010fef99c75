"""`evfc.solve`: the paper's LP on scenarios of the user's own."""

import json
from typing import Any

import pandas as pd

from evfc.api.frames import frame_of
from evfc.api.inputs import Source, as_files
from evfc.api.results import log
from evfc.contract.problem import Terms
from evfc.files import read_input
from evfc.jobs.solve import SolvedHour, solve_scenarios
from evfc.settings import Settings
from evfc.settings.keywords import with_keywords
from evfc.sources.records import MAX_FILE_BYTES
from evfc.sources.scenario_file import read_scenario_file

_READ_BY_THE_LP = {
    *("contract", "alpha", "beta", "gamma", "gamma_up", "gamma_down", "cap_quantile", "solver"),
    *("payout", "payout_share"),
}


class Solution(pd.DataFrame):
    """A row for each hour and direction, with the day's figures as attributes.

    Any frame that is made from it is a plain DataFrame, since the figures would not be its own.
    """

    _metadata = ["document"]  # noqa: RUF012
    document: dict[str, Any]
    """All that `evfc solve` prints with --json."""

    @property
    def hours(self) -> pd.DataFrame:
        return pd.DataFrame(self)

    @property
    def objective(self) -> float:
        return float(self.document["objective"])

    @property
    def expected_revenue(self) -> float:
        return float(self.document["expected_revenue"])

    @property
    def cvar(self) -> float:
        return float(self.document["cvar"])


def solve(scenarios: Source, **settings: Any) -> Solution:
    """Solves the LP, unrounded, under the default settings and the keywords. It needs no home.

    `scenarios` has the columns scenario, hour, direction, da_price, rt_price and capacity_mw. A
    DataFrame may add weight.
    """
    usual = Terms.of(Settings(), "main")
    terms = Terms.of(with_keywords(Settings(), settings), "main")
    if unused := [
        key
        for section in ("market", "strategy", "fleet")
        for key, value in getattr(terms, section)
        if key not in _READ_BY_THE_LP and value != getattr(getattr(usual, section), key)
    ]:
        log.warning("solve takes no account of these settings: %s.", ", ".join(unused))
    is_weighted = isinstance(scenarios, pd.DataFrame) and "weight" in scenarios
    with as_files([scenarios]) as (path,):
        content = read_input(path, max_bytes=MAX_FILE_BYTES)
        wide = read_scenario_file(path.name, content, is_weighted=is_weighted)
    solved = solve_scenarios(wide, terms)
    for warning in solved.warnings:
        log.warning("%s", warning)
    solution = Solution(frame_of(solved.hours, SolvedHour))
    solution.document = json.loads(solved.json_bytes())
    return solution
