"""For jobs that try everything before they fail."""

from collections.abc import Sequence

from evfc.errors import EvfcError, TransientError


def joined(errors: Sequence[EvfcError]) -> EvfcError:
    """One error for all, which is worth retrying if any of them is."""
    kind = type(next((e for e in errors if isinstance(e, TransientError)), errors[0]))
    return kind(" ".join([*map(str, errors[:-1]), errors[-1].cause]), errors[-1].next_step)
