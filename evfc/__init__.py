"""Frequency regulation bids to NYISO for pools of electric-vehicle chargers.

    home = evfc.connect("~/evfc-home")
    home.bid("2025-05-20").hours

The names in `__all__` are the public Python interface. The modules of this package are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from evfc.errors import (
    EvfcError,
    InputError,
    SettingsError,
    SolverError,
    StrategyError,
    TooLittleHistoryError,
    TransientError,
    UsageError,
)

__version__ = "0.1.0"

__all__ = [
    "Backtest",
    "Bid",
    "Connection",
    "EvfcError",
    "InputError",
    "Offers",
    "Result",
    "SettingsError",
    "Settlement",
    "Solution",
    "SolverError",
    "StrategyError",
    "TooLittleHistoryError",
    "TransientError",
    "UsageError",
    "__version__",
    "connect",
    "solve",
]

if TYPE_CHECKING:
    from evfc.api import (
        Backtest,
        Bid,
        Connection,
        Offers,
        Result,
        Settlement,
        Solution,
        connect,
        solve,
    )
else:
    # Every command and every Airflow process imports this package, and few of them need pandas.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("evfc.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
