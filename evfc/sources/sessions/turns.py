"""The sessions of each port in turn, so that a row can be held against its neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evfc.sources.sessions.tables import Flags, Floats, Lines


@dataclass
class Turns:
    """A place is a port, or a charger that names none. Rows with no charger share one place."""

    chargers: pa.Array
    ports: pa.Array
    plug_in: Floats

    @cached_property
    def place(self) -> Lines:
        charger, port = (
            pc.dictionary_encode(names, null_encoding="encode").indices.to_numpy().astype(np.int64)
            for names in (self.chargers, self.ports)
        )
        both = pa.array(charger * (port.max(initial=0) + 1) + port)
        return np.asarray(pc.dictionary_encode(both).indices.to_numpy(), np.int64)

    @cached_property
    def _order(self) -> Lines:
        # One key sorts faster than two. No time that counts has over 33 bits.
        seconds = np.nan_to_num(self.plug_in).clip(0, 2**33 - 1).astype(np.int64)
        return np.argsort(self.place << 33 | seconds, kind="stable")

    def before(self, values: Floats, among: Flags) -> Floats:
        """The value of the place's previous row. NaN for its first, and for rows not `among`."""
        return self._shifted(values, self._order[among[self._order]])

    def after(self, values: Floats, among: Flags) -> Floats:
        return self._shifted(values, self._order[among[self._order]][::-1])

    def count(self, among: Flags) -> Floats:
        """For each row, how many of its place's rows are `among`."""
        return np.asarray(np.bincount(self.place, among), float)[self.place]

    def highest(self, values: Floats, among: Flags, rank: int = 1) -> Floats:
        """For each row, the highest value at its place, or the second or third. NaN if none."""
        rest = np.where(among, values, np.nan)
        for _ in range(rank):
            top = np.full(self.place.max(initial=0) + 1, np.nan)
            np.fmax.at(top, self.place, rest)
            rest[rest == top[self.place]] = np.nan
        return top[self.place]

    def _shifted(self, values: Floats, order: Lines) -> Floats:
        shifted = np.full(len(values), np.nan)
        is_same_place = self.place[order[1:]] == self.place[order[:-1]]
        shifted[order[1:][is_same_place]] = values[order[:-1][is_same_place]]
        return shifted
