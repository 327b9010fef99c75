"""Documents and query results as DataFrames: times in New York, and money as floats."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, get_args, get_origin, get_type_hints

import pandas as pd
import pyarrow as pa

from evfc.market_time import NEW_YORK
from evfc.publish.document import Document

_INSTANT = pd.DatetimeTZDtype("us", NEW_YORK)
_DAY = "datetime64[us]"


def frame_of(
    rows: Sequence[Document], model: type[Document], without: Collection[str] = ()
) -> pd.DataFrame:
    """A column for each JSON key of `model`, whose type does not depend on the rows."""
    keys = {name: one.annotation for name, one in model.model_fields.items() if not one.exclude}
    for name, computed in model.model_computed_fields.items():
        keys[name] = get_type_hints(computed.wrapped_property.fget)["return"]
    dumps = [row.model_dump(exclude=set(without)) for row in rows]
    return pd.DataFrame(
        {
            name: pd.Series([dump[name] for dump in dumps], dtype=_dtype(annotation))
            for name, annotation in keys.items()
            if name not in without
        }
    )


def _dtype(annotation: Any) -> Any:
    parts = _parts(annotation)
    may_be_absent = type(None) in parts
    if {list, dict, tuple} & set(map(get_origin, parts)):
        return object
    for kind, dtype in (
        (datetime, _INSTANT),
        (date, _DAY),
        (Decimal, float),
        (float, float),
        (bool, "boolean" if may_be_absent else bool),
        (int, "Int64" if may_be_absent else "int64"),
    ):
        if kind in parts:
            return dtype
    return "str" if any(part is str or isinstance(part, str) for part in parts) else object


def _parts(annotation: Any) -> list[Any]:
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]


def frame_of_table(table: pa.Table) -> pd.DataFrame:
    columns = [_for_pandas(column) for column in table.columns]
    frame: pd.DataFrame = pa.table(columns, names=table.column_names).to_pandas()
    return frame


def _for_pandas(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        return column.cast(pa.timestamp(column.type.unit, NEW_YORK.key))
    if pa.types.is_date(column.type):
        return column.cast(pa.timestamp("us"))
    if not pa.types.is_decimal(column.type):
        return column
    # Through text, since Arrow's own cast does not give the nearest float.
    text = column.cast(pa.string())
    try:
        return text.cast(pa.float64() if column.type.scale else pa.int64())
    except pa.ArrowInvalid:
        return text.cast(pa.float64())
