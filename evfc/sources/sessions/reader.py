"""An export in, checked rows out."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from evfc.errors import InputError
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.staging import ENDED, OTHER, Export


def read_exports(path: Path, name: str, options: Options, scratch: Path) -> list[Export]:
    try:
        table = pyarrow.csv.read_csv(
            path, convert_options=pyarrow.csv.ConvertOptions(column_types=ENDED)
        )
        table.select(["plug_in", "unplug", "energy_kwh"])
    except (pa.ArrowInvalid, KeyError) as error:
        raise InputError(f"{name}: {error}.", "Check the file.") from None
    table = table.append_column("line", pa.array(range(2, len(table) + 2), pa.int64()))
    table = pa.concat_tables([ENDED.empty_table(), table], promote_options="default")
    export = Export(name, "", scratch / "ended.parquet", scratch / "other.parquet", len(table))
    export.first_plug_in = pc.min(table["plug_in"]).as_py()
    export.last_plug_in = pc.max(table["plug_in"]).as_py()
    pq.write_table(table, export.ended_file)
    pq.write_table(OTHER.empty_table(), export.other_file)
    return [export]
