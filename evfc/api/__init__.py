"""The Python interface: DataFrames in and out, over the jobs that the command line runs."""

from evfc.api.connection import Connection, connect
from evfc.api.results import Backtest, Bid, Offers, Result, Settlement
from evfc.api.solving import Solution, solve

__all__ = [
    "Backtest",
    "Bid",
    "Connection",
    "Offers",
    "Result",
    "Settlement",
    "Solution",
    "connect",
    "solve",
]
