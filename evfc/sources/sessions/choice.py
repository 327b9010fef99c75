"""Which columns may hold each field: those that were mapped, or else those whose names fit."""

from collections import defaultdict
from collections.abc import Callable

from evfc.errors import InputError
from evfc.sources.sessions.columns import MAPPED, meanings, refusal
from evfc.sources.sessions.mapping import flag, forms, labels, maps_for, resolve, resolve_all
from evfc.sources.sessions.options import Options
from evfc.sources.sessions.tables import Block
from evfc.sources.sessions.vocabulary import concepts

_QUOTED_CHARACTERS = 60


class Chooser:
    def __init__(self, header: list[str], sample: Block, options: Options) -> None:
        self.header = header
        self.labels = labels(header)
        self.sample = sample
        self.own_zone = options.timezone
        self.warnings: list[str] = []
        for field, text in options.columns.items():
            if resolve(header, field, text) is None:
                raise refusal(
                    header, f"there is no column {text!r}.", f"Give --map {field}= {forms(field)}."
                )
        maps = [resolve_all(header, entries) for entries in maps_for(header, options)]
        self.mapped = {field: one for mapped in maps for field, one in mapped.items()}
        # What --map names must fit. The settings serve many layouts, and may miss.
        self._insisted = set(maps[-1])
        # For each field, its columns with their ranks.
        self.ranks: dict[str, dict[int, int]] = defaultdict(dict)
        taken = {column for one in self.mapped.values() for column in one.columns}
        for column, name in enumerate(header):
            for field, rank in meanings(name).items() if column not in taken else ():
                self.ranks[field][column] = rank
        for field, one in self.mapped.items():
            self.ranks[field] = dict.fromkeys(one.columns, MAPPED)

    def unit(self, field: str) -> str | None:
        """The unit that the field was mapped with."""
        return self.mapped[field].unit if field in self.mapped else None

    def is_filled(self, column: int) -> bool:
        return bool(self.sample.text(column).null_count < len(self.sample))

    def example(self, column: int) -> str:
        """A value from the middle, since totals and units gather at the ends."""
        cells = self.sample.text(column).drop_null()
        return str(cells[(len(cells) - 1) // 2].as_py())[:_QUOTED_CHARACTERS] if len(cells) else ""

    def any_of(self, field: str) -> int | None:
        """The best filled column, for a field where any of equals will do."""
        ranks = self.ranks[field]
        return min(filter(self.is_filled, ranks), key=ranks.__getitem__, default=None)

    def one_of(self, field: str, fits: Callable[[int], bool]) -> int | None:
        """The best column that fits, for a field where a wrong choice changes the bid."""
        ranks = {column: rank for column, rank in self.ranks[field].items() if fits(column)}
        best = [column for column in ranks if ranks[column] == min(ranks.values())]
        for other in best[1:]:
            words = [concepts(self.header[column]) for column in (best[0], other)]
            is_other_unit = words[0] ^ words[1] >= {"kwh", "wh"}
            if not is_other_unit and self.sample.text(other) != self.sample.text(best[0]):
                raise self.unclear(field, self.labels[best[0]], self.labels[other])
        return best[0] if best else None

    def insisted(self, field: str) -> int | None:
        """The filled column that --map gives the field, which must then not be passed over."""
        return self.any_of(field) if field in self._insisted else None

    def misfit(self, column: int, what: str, why: str, next_step: str) -> InputError:
        """For a column that is named for a field, but holds something else."""
        holds = f"holds {self.example(column)!r}, which {why}" if self.is_filled(column) else None
        cause = f"{self.labels[column]!r} cannot be {what}: it {holds or 'is empty'}."
        return refusal(self.header, cause, next_step)

    def unclear(self, field: str, one: str, other: str) -> InputError:
        field = field.removeprefix("likely_")
        return refusal(
            self.header,
            f"both {one!r} and {other!r} could be the {field.replace('_', ' ')}, and they differ.",
            f"Choose with {flag(field, one)} or {flag(field, other)}.",
        )
