"""Adding up the checked blocks of a table, and judging it as a whole."""

import zlib
from collections import Counter, defaultdict
from datetime import timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.errors import InputError
from evfc.sources.sessions.checks import Checked
from evfc.sources.sessions.layout import Layout
from evfc.sources.sessions.limits import LONGEST_STAY_SECONDS
from evfc.sources.sessions.mapping import flag, labels
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.precision import Precision
from evfc.sources.sessions.staging import Export

_LINES_NAMED = 5
# In a shorter export, most sessions may well be running.
_ROWS_TO_DOUBT_OPEN = 10
# A weekend may bring no new car.
_LIVE_LIST_AGE = timedelta(days=3)


class Tally:
    """Fills in an `Export`."""

    def __init__(self, export: Export, layout: Layout) -> None:
        self._export, self._layout = export, layout
        export.columns, export.understood = layout.columns, layout.understood
        export.warnings += layout.warnings
        self._digest = zlib.crc32(layout.signature.encode())
        self._precision = Precision(has_duration=layout.times.is_by_duration)
        self._faults: Counter[str] = Counter()
        self._examples: dict[str, str] = {}
        self._warned: Counter[str] = Counter()
        self._warned_lines: dict[str, list[int]] = defaultdict(list)

    def add(self, checked: Checked) -> None:
        ended, others = checked.ended, checked.others
        _count(self._export, ended, others)
        self._precision.add(ended)
        for row in others.select(["line", "reason", "detail"]).drop_null().to_pylist():
            self._faults[row["reason"]] += 1
            example = "Line {line}: {reason} ({detail})".format(**row)
            self._examples.setdefault(row["reason"], example)
        for text, lines in checked.warnings.items():
            self._warned[text] += len(lines)
            self._warned_lines[text] += lines[:_LINES_NAMED].tolist()
        read = (ended["plug_in"], ended["unplug"], ended["energy_kwh"], others["plug_in"])
        for values in (*read, ended["chain_start"].drop_null()):
            self._digest = zlib.crc32(values.to_numpy().tobytes(), self._digest)

    def finish(self, options: Options) -> None:
        export = self._export
        export.digest = f"{export.rows}-{self._digest:08x}"
        steps = self._precision.steps
        export.energy_step_kwh, export.time_step_seconds, export.stay_step_seconds = steps
        for text, count in self._warned.items():
            lines = ", ".join(map(str, self._warned_lines[text][:_LINES_NAMED]))
            more = f" and {count - _LINES_NAMED:,} more" if count > _LINES_NAMED else ""
            export.warnings.append(f"on line{'s' * (count > 1)} {lines}{more}, {text}")
        if options.may_be_mostly_bad:
            return
        # A list of the cars that are there now has nothing but recent, open sessions.
        last = export.last_plug_in or options.now
        is_live = not export.ended and options.now - last < _LIVE_LIST_AGE
        if not is_live and 2 * export.open > export.rows >= _ROWS_TO_DOUBT_OPEN:
            export.warnings.append(
                f"{export.open:,} of its {export.rows:,} sessions have not ended."
            )
        if 2 * export.rejected > export.rows:
            reason = self._faults.most_common(1)[0][0]
            raise InputError(
                f"{export.rejected:,} of {export.rows:,} rows are bad, so none was loaded. "
                f"{self._examples[reason]}.",
                self._advice(reason),
            )

    def _advice(self, reason: str) -> str:
        energy = self._layout.energy
        if reason == "absurd energy" and energy.unit in ("kWh", "MWh"):
            as_wh = flag("energy_wh", energy.label(labels(self._layout.header)))
            return f"If it is each session's energy in Wh, and no meter's total, pass {as_wh}."
        if reason == "date in the future":
            return "Check the dates, and this machine's clock."
        return f"It was read as with {self._export.mapping}. Change any that is wrong."


def _count(export: Export, usable: pa.Table, rest: pa.Table) -> None:
    states = Counter(rest["state"].to_pylist())
    export.ended += len(usable)
    export.open += states["open"]
    export.credits += states["credit"]
    export.rejected += states["rejected"]
    if len(usable):
        micros = usable["plug_in"].cast(pa.int64()).to_numpy()
        before = export.last_plug_in.timestamp() * 1e6 if export.last_plug_in else 0
        behind = np.maximum(np.maximum.accumulate(micros), before) - micros
        export.is_in_order &= bool(behind.max() <= LONGEST_STAY_SECONDS * 1e6)
    running = rest.filter(pc.equal(rest["state"], "open"))
    starts = [export.first_plug_in, export.last_plug_in]
    for rows in (usable, running):
        starts += pc.min_max(rows["plug_in"]).as_py().values()
    export.first_plug_in = min(filter(None, starts), default=None)
    export.last_plug_in = max(filter(None, starts), default=None)
    ends = (export.last_unplug, export.last_plug_in, pc.max(usable["unplug"]).as_py())
    export.last_unplug = max(filter(None, ends), default=None)
