"""Checks what a user's strategy returned, and puts it in the order of the day's products."""

import numpy as np
import pandas as pd

from evfc.contract.risk import Array
from evfc.errors import StrategyError

_QUANTITIES = ("bid_mw", "offer_price")
_LARGEST = 1e9
_NEXT_STEP = (
    "Return (bid_mw, offer_price), or a DataFrame with those columns: a number of 0 or more for "
    "each hour and direction of the scenarios. A day has 23, 24 or 25 hours."
)


class _FaultError(Exception):
    pass


def read_answer(answer: object, products: pd.DataFrame, subject: str) -> tuple[Array, Array]:
    """`products` has a row for each hour and direction. `subject` opens the error's sentence."""
    try:
        bid_mw, offer_price = (
            _numbers(name, _in_order(name, values, products), products)
            for name, values in zip(_QUANTITIES, _pair(answer, products), strict=True)
        )
    except _FaultError as fault:
        raise StrategyError(f"{subject} returned {fault}.", _NEXT_STEP) from None
    return bid_mw, offer_price


def _pair(answer: object, products: pd.DataFrame) -> tuple[object, object]:
    if isinstance(answer, pd.DataFrame):
        if absent := [name for name in _QUANTITIES if name not in answer]:
            raise _FaultError(f"a DataFrame with no column {absent[0]}")
        if labels := [name for name in products if name in answer]:
            is_labelled = any(name in products for name in answer.index.names)
            answer = answer.set_index(labels, append=is_labelled)
        return answer["bid_mw"], answer["offer_price"]
    if isinstance(answer, tuple | list) and len(answer) == 2:
        return answer[0], answer[1]
    raise _FaultError("None" if answer is None else f"one {type(answer).__name__}")


def _in_order(name: str, values: object, products: pd.DataFrame) -> object:
    """Labels decide where there are any: grouping by direction puts down before up."""
    if not isinstance(values, pd.Series) or len(values) != len(products):
        return values
    levels = {level: n for n, level in enumerate(values.index.names) if level in products}
    if not (labels := list(levels)):
        return values
    keys = zip(*map(values.index.get_level_values, levels.values()), strict=True)
    position = {key: n for n, key in enumerate(keys)}
    wanted = list(products[labels].itertuples(index=False, name=None))
    if len(position) < len(products) or set(position) != set(wanted):
        raise _FaultError(f"{name} whose labels do not name each hour and direction once")
    return values.iloc[[position[key] for key in wanted]]


def _numbers(name: str, values: object, products: pd.DataFrame) -> Array:
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO":
            raise TypeError
        numbers: Array = given.astype(float)
        if isinstance(values, np.ma.MaskedArray):
            numbers[np.ma.getmaskarray(values)] = np.nan
    except (TypeError, ValueError):
        raise _FaultError(f"{name} that is not numbers") from None
    if name == "offer_price" and not numbers.ndim:
        numbers = np.full(len(products), numbers)
    if numbers.shape != (len(products),):
        size = " by ".join(map(str, numbers.shape)) or "1"
        raise _FaultError(f"{size} values of {name}, not {len(products)}")
    for product in np.flatnonzero(~((numbers >= 0) & (numbers < _LARGEST))):
        raise _FaultError(f"{name} = {numbers[product]} for hour {products['hour'][product]}")
    return numbers
