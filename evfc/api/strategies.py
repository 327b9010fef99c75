"""Sorts the strategies that a backtest is asked for into ours and the user's own."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from evfc.contract.strategies import STRATEGIES
from evfc.errors import UsageError
from evfc.jobs.backtest.own import OwnStrategy, StrategyFunction
from evfc.settings.strategy import StrategyName

_Choice = str | StrategyFunction | Mapping[str, StrategyFunction]
Strategies = _Choice | Iterable[_Choice]


def sort_out(
    strategies: Strategies, scenarios_of: StrategyName
) -> tuple[list[str], list[OwnStrategy]]:
    if scenarios_of not in STRATEGIES:
        raise UsageError(f"There are no scenarios {scenarios_of!r}.", 'Pass "forecast" or "paper".')
    is_several = isinstance(strategies, Iterable) and not isinstance(strategies, str | Mapping)
    ours: list[str] = []
    named: list[tuple[str, Any]] = []
    for one in cast(Iterable[object], strategies if is_several else [strategies]):
        if isinstance(one, str):
            ours.append(one)
        else:
            named += one.items() if isinstance(one, Mapping) else [(_name_of(one), one)]
    taken: set[str] = set(STRATEGIES)
    for name, function in named:
        if not callable(function):
            raise UsageError(
                f"A {type(function).__name__} is not a strategy.",
                f"Pass a function of the scenarios, or names among: {', '.join(STRATEGIES)}.",
            )
        if not isinstance(name, str) or not name or name in taken:
            raise UsageError(
                f"The name {name!r} cannot tell a strategy from the others.",
                'Name each function, as in strategies={"cautious": function}.',
            )
        taken.add(name)
    return ours, [OwnStrategy(name, function, scenarios_of) for name, function in named]


def _name_of(function: object) -> str:
    name: str = getattr(function, "__name__", "")
    return name if name.isidentifier() else "own"
